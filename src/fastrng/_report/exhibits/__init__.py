"""Which picture shows which cause. They are prepared while a run still holds its data."""
