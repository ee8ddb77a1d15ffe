"""Tests that count over the whole stream."""
