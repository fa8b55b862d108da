"""Results to the terminal, JSON, tables, plots and HTML."""
