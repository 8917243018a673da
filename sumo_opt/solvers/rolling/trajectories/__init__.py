"""From a timetable to motion, and smoothing by objective (29)."""
