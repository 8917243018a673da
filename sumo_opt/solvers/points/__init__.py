"""One junction with cars as points in queues: a guide for the planner and, relaxed, a lower bound."""
