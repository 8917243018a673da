"""Road that cars share although the network names no foes there: two-way lanes, and where bodies sweep."""
