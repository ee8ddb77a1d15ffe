"""Counts a stream for any list of tests, in threads or on an executor, and judges the counts."""
