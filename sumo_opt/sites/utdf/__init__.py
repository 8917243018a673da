"""Synchro's Universal Traffic Data Format, version 8: one CSV file with a section for each table."""
