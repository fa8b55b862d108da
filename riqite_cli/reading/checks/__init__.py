"""Warnings that a file contradicts the analysis asked of it."""
