"""A report as text, JSON, a table, a picture or a page. Nothing here knows a command."""
