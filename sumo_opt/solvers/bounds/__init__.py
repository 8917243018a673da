"""Proven lower bounds on delay: each relaxation beside its argument."""
