"""One count, as sharply as possible: how many effects exceed a threshold."""
