"""A request's declared options as a function's signature and docstring."""

import inspect
import os
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from riqite_cli.api.spelling import with_keywords
from riqite_cli.commands import request_type
from riqite_cli.declaration import Declared, description_of, in_order

_DATA = "A path, or a pandas, polars or Arrow table. It is never changed."
_ENDING = """Returns
-------
Result
    It prints its summary, and has to_dict, to_pandas, plot, save and unmet_gates.

Raises
------
InputError
    If an argument or the data can't be used. The message says where, why and what to do.
"""


def signature(command: str, result: type) -> inspect.Signature:
    return inspect.Signature([_parameter(each) for each in in_order(request_type(command))], return_annotation=result)


def docstring(command: str) -> str:
    about = with_keywords(description_of(request_type(command).__doc__))
    lines = [about, "", "Parameters", "----------"]
    for each in in_order(request_type(command)):
        text = with_keywords(each.help).replace("Exit with 3", "A gate that is not met")
        text = text.replace("Repeatable.", "One or a list.").replace("; - prints it, and nothing else", "")
        if not each.option.hidden:
            lines.append("data" if each.is_positional else each.name)
            lines.append(textwrap.indent(textwrap.fill(_DATA if each.is_positional else text, 96), "    "))
    return "\n".join([*lines, "", _ENDING])


def _parameter(each: Declared) -> inspect.Parameter:
    if each.is_positional:
        return inspect.Parameter("data", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=Any)
    default = inspect.Parameter.empty if each.is_required else _plain_default(each)
    kind = _kind(each) | None if default is None and not each.is_data else _kind(each)
    return inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)


def _plain_default(each: Declared) -> Any:
    items = [getattr(item, "value", item) for item in (each.default if each.repeatable else [each.default])]
    return items[0] if len(items) == 1 else tuple(items) or None


def _kind(each: Declared) -> Any:
    if each.is_data:
        return Any
    if each.is_input or each.is_output:
        return str | os.PathLike[str]
    metavar = each.option.metavar or ""
    one: Any = each.kind
    if each.choices:
        one = Literal[tuple(each.choices)]
    elif one is str and metavar != "COL" and "=" not in metavar:
        one = str | float
    for _ in range(each.repeatable + each.option.commas):
        one = one | Iterable[one]
    return one | Mapping[str, Any] if "=" in metavar else one
