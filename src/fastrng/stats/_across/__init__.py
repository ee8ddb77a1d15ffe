"""Tests of streams against one another.

The hypothesis is that the streams are independent, and that each holds independent values of any
one law. So a stream that is merely biased is not blamed on its neighbours.
"""
