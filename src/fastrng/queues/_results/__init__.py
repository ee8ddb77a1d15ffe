"""What a run gives: records, estimates, intervals and notes."""
