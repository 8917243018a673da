"""The planner for any network: timetables and trajectories, a few seconds at a time."""
