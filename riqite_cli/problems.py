"""The two ways in which the tool objects: it refuses, or it goes on and warns."""

from dataclasses import dataclass

# These tell of a method or of a rule that was asked for, and not of something amiss in the data or the design.
_ABOUT_THE_METHOD = frozenset(
    {
        "missing-worst-case",
        "missing-dropped",
        "missing-one-way",
        "size-bias",
        "few-draws",
        "solver-fell-back",
        "coarse-ranks",
        "large-sample",
        "selection",
        "p-value-for-alpha",
        "population-restricted",
        "plot-letters-missing",
    }
)


class InputError(Exception):
    """Bad usage or input (exit code 2). The message names the place, the cause and the remedy."""


class ReportWarning(UserWarning):
    """One of a report's warnings, as Python's `warnings` passes it on. Scripts may rely on `code`."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Caution:
    """A warning that travels with a result. Scripts may rely on `code`."""

    code: str
    message: str

    @property
    def is_about_data(self) -> bool:
        """Whether `--strict` makes it a gate."""
        return self.code not in _ABOUT_THE_METHOD
