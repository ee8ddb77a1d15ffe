"""Runs many tests over one stream, and turns their counts into a report."""
