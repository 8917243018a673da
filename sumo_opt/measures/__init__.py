"""The figures that are worked out from a run: its rows, and where time is lost."""
