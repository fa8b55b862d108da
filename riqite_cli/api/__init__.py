"""The commands as Python functions. `riqite_cli` exports what is public."""
