"""From a Scenario to a Plan. Nothing here knows SUMO, files or the terminal."""
