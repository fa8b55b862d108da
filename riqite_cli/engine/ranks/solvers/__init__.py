"""The worst case: the fewest exempt units that stop a rejection. One file a solver."""
