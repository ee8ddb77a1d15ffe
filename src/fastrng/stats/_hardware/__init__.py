"""The quick checks that builders of hardware generators know from rngtest and ent."""
