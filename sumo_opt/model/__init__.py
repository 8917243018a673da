"""Frozen values that every stage shares. Nothing here solves, simulates or touches a file."""
