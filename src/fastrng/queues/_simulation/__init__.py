"""The engines, and the experiment that takes them through a run."""
