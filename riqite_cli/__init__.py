"""The `riqite` command. Its Python modules are internal and may change in any release."""

__version__ = "0.1.0"
