"""The least (29) for a schedule whose order and times are kept."""
