"""From a made-up layout, turning counts or a Synchro file to a plain SUMO scenario."""
