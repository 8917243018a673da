"""Crossing times and greens on any network, with cars as jobs in queues: automated or human."""
