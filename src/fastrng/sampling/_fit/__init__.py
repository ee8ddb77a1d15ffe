"""Tests of a sample against the law that it should follow."""
