"""From options and files to a Scenario."""
