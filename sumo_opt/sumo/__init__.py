"""Running SUMO and its tools."""
