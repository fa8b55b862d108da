"""Rank tests for quantiles of the individual effects, and the limits that invert them."""
