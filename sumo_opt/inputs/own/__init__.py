"""A scenario from the user's own SUMO files."""
