"""Rank statistics and their critical values. They depend on the sizes of the strata, and on no outcomes."""
