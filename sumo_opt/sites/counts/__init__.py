"""Turning counts as agencies and vendors save them, read into one hour's volumes."""

from sumo_opt.sites.counts.choices import CountChoices
from sumo_opt.sites.counts.hour import CountedHour
from sumo_opt.sites.counts.read import read_counts

__all__ = ["CountChoices", "CountedHour", "read_counts"]
