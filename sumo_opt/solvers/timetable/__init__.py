"""Crossing times and greens on any network, with cars as points in queues."""
