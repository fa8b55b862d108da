"""Bytes to a table, and a table to a validated design. Every complaint about a file starts here."""
