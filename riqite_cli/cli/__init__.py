"""Flags and plans to a request, and a report to streams, files and an exit code. Nothing else knows typer."""
