"""A trial in a few large clusters."""
