"""The exact search over greens, for one junction whose lights all conflict."""
