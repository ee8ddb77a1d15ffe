"""A classic practical on generators and queues, answered from real runs."""
