"""Libraries that come with an optional extra."""

import importlib
from types import ModuleType

from riqite_cli.problems import InputError


def require(module: str, extra: str, name: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"Reading {name} needs {module}, which is not installed. In your clone of riqite, "
            f'run: pip install ".[{extra}]". Or save the file as CSV.'
        ) from None
