"""Counts that hold at every look at a trial that is still enrolling."""
