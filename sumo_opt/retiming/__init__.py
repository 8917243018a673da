"""Better fixed-time lights for human drivers: searched on a fast model, confirmed and judged in SUMO."""
