"""Signals that plan their next greens for the traffic that they sense."""
