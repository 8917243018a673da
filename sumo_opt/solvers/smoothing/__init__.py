"""Objective (29), with the crossing order and times kept."""
