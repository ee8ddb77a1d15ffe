"""Names the causes of a failure. A cause is named only when it has earned it."""
