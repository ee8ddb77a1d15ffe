"""A CSV of real customers: when each came, and how long the service took."""
