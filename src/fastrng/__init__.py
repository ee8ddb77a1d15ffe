"""Tests random number generators, fast, and says in plain words what is wrong."""
