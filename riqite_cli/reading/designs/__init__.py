"""A table to a validated design: a trial, clusters, a roll-out or a pilot."""
