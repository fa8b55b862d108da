"""The two ways in which the tool objects: it refuses, or it goes on and warns."""

from dataclasses import dataclass


class InputError(Exception):
    """Bad usage or input (exit code 2). The message names the place, the cause and the remedy."""


@dataclass(frozen=True)
class Caution:
    """A warning that travels with a result. Scripts may rely on `code`."""

    code: str
    message: str
