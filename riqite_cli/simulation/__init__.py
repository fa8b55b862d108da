"""Synthetic trials, analysed by the engine that real ones get."""
