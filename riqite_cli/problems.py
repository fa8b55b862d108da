"""The two ways in which the tool objects: it refuses, or it goes on and warns."""

from dataclasses import dataclass

from riqite_cli.warning_codes import stops_strict


class InputError(Exception):
    """Bad usage or input (exit code 2). The message names the place, the cause and the remedy."""


class ReportWarning(UserWarning):
    """One of a report's warnings, as Python's `warnings` passes it on. Scripts may rely on `code`."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Caution:
    """A warning that travels with a result. Scripts may rely on `code`, which warning_codes.py declares."""

    code: str
    message: str

    @property
    def is_about_data(self) -> bool:
        """Whether `--strict` makes it a gate."""
        return stops_strict(self.code)
