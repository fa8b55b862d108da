"""One file a command: a frozen request that checks itself, and the few lines that read, compute and word it.

The command line, plans and Python all build these. They import numpy and the rest only once a request is
made, which keeps `--help` quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from riqite_cli.commands.request import Request

# By the question that they answer, with the one to start from first.
QUESTIONS = {
    "How many benefited, and by how much?": ("benefit", "bounds", "test", "monitor"),
    "Does the finding hold in another kind of study?": ("sensitivity", "clusters", "stepped-wedge"),
    "How many units do I need, and which statistic?": ("simulate-power", "compare-stats"),
}
ANALYSES = tuple(name for names in QUESTIONS.values() for name in names)


def request_type(command: str) -> "type[Request]":
    """`stepped-wedge` is the class SteppedWedgeRequest in stepped_wedge.py."""
    module = import_module(f"{__name__}.{command.replace('-', '_')}")
    found: type[Request] = getattr(module, command.title().replace("-", "") + "Request")
    return found
