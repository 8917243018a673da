"""The global MILP of the paper, (2) to (28), on any network."""
