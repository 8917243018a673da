"""Practical controllers, run on the same cars as the optimum."""
