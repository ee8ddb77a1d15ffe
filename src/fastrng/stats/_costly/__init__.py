"""Tests that sort, eliminate or compare, and so take a share of the stream."""
