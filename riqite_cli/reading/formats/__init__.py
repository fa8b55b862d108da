"""Bytes to cells: one reader for each kind of file."""
