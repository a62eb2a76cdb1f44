"""Many codes: their sources, the workers and the results file."""
