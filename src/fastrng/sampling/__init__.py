"""Variates from any generator, by the classical methods."""
