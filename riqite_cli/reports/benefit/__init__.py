"""The report of `riqite benefit`."""
