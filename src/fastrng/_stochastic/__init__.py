"""What chains and queues share: draws, paths, limits, and the algebra of moves."""
