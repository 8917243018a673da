"""A scenario recorded from the user's own SUMO run."""
