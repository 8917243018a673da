"""The planner for any network: cars take their best trajectories in turn, and the turns are improved."""
