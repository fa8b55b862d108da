"""A stepped-wedge trial."""
