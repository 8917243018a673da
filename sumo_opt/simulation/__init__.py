"""Running a scenario in SUMO and measuring it. Nothing here knows a solver."""
