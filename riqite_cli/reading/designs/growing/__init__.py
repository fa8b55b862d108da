"""A trial that is still enrolling. Nothing here may depend on a later row."""
