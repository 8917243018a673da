"""The priority planner: each car takes its best trajectory around those ranked before it."""
