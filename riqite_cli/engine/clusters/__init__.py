"""Hagemann's cluster-randomized Kolmogorov–Smirnov test, for a few large clusters."""
