"""Periods, as people write them, placed on a calendar."""
