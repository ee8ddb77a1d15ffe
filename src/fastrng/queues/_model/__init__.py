"""What a queue or a network is: its laws, stations, classes and routes."""
