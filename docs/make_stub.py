"""Write riqite_cli/__init__.pyi from the declared options: `make docs`."""

import inspect
import re
from pathlib import Path

import riqite_cli
from riqite_cli.commands import ANALYSES, request_type
from riqite_cli.declaration import summary_of

STUB = Path(riqite_cli.__file__).with_suffix(".pyi")
HEAD = """# `make docs` writes this file from the options that riqite_cli/commands declares.
# fmt: off
# ruff: noqa
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, Literal, Union

from riqite_cli.api.functions import run as run
from riqite_cli.api.results import PlanResult as PlanResult
from riqite_cli.api.results import Result as Result
from riqite_cli.problems import InputError as InputError
from riqite_cli.problems import ReportWarning as ReportWarning

__version__: str
"""


def written(kind) -> str:
    text = re.sub(r"\b(typing|collections\.abc|os)\.", "", inspect.formatannotation(kind)).replace("NoneType", "None")
    return re.sub(r"^Optional\[(.*)\]$", r"\1 | None", text)


def function(command: str) -> str:
    name, lines = command.replace("-", "_"), []
    for each in inspect.signature(getattr(riqite_cli, name)).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in lines:
            lines.append("*")
        default = "" if each.default is each.empty else f" = {each.default!r}"
        lines.append(f"{each.name}: {written(each.annotation)}{default}")
    parameters = "".join(f"    {line},\n" for line in lines)
    return f'\ndef {name}(\n{parameters}) -> Result:\n    """{summary_of(request_type(command))}"""\n'


def stub() -> str:
    return HEAD + "".join(map(function, ANALYSES))


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
