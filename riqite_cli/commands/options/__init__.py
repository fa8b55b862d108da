"""Options that several commands share. A dataclass of them is one field of a request."""
