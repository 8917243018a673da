"""Whole runs: several cases of a scenario, and the folders that keep them."""
