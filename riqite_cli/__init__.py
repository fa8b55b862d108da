"""How many benefited, and by how much? Limits for the individual effects in a randomized trial.

One function a command, such as `benefit` and `bounds`, with the long options as keyword arguments.
"""

# `make docs` writes __init__.pyi, from which type checkers and editors learn these names.
from riqite_cli.commands import ANALYSES as _ANALYSES

__version__ = "0.2.0"

__all__ = ["InputError", "PlanResult", "ReportWarning", "Result", "run"]
__all__ += [command.replace("-", "_") for command in _ANALYSES]


def __getattr__(name: str) -> object:
    """Loaded on first use, so that the command line does not pay for them."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from riqite_cli.api.functions import PUBLIC

    return PUBLIC[name]


def __dir__() -> list[str]:
    return sorted({*__all__, *globals()})
