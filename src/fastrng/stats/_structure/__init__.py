"""Tests that search the start of the stream for a rule, then check it on fresh data."""
