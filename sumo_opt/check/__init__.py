"""The checker: it sees a scenario and a plan, and shares no logic with any solver."""
