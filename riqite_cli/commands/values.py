"""From what was typed, written in a plan or passed in Python to the type that an option declares."""

import datetime
import numbers
import os
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from riqite_cli.declaration import Declared, joined
from riqite_cli.problems import InputError

_MOST_DIGITS = 4000


def converted(declared: Declared, value: Any) -> Any:
    """The value in the type that the option declares. One that does not fit, or fails its check, is refused."""
    typed = _typed(declared, value)
    return declared.option.check(typed, declared.flag) if declared.option.check else typed


def _typed(declared: Declared, value: Any) -> Any:
    if declared.is_input or declared.is_output:
        if isinstance(value, str | os.PathLike):
            return os.fsdecode(value)
        if not declared.is_data:
            raise InputError(f"{declared.flag} must be the path of a file.")
        return value
    if declared.kind is bool:
        if not isinstance(_plain(value), bool):
            raise InputError(f"{declared.flag} must be true or false.")
        return bool(value)
    items = _items(declared, value)
    if declared.repeatable:
        return tuple(_one(declared, _text(declared, item)) for item in items) or declared.default
    if declared.option.commas and _is_list(value):
        return joined([_text(declared, item) for item in items], quote=declared.name != "stats")
    if len(items) != 1:
        raise InputError(f"{declared.flag} takes one value, not a list. Make an analysis for each.")
    return _one(declared, _text(declared, items[0]))


def _plain(value: Any) -> Any:
    """A numpy scalar as Python's own. A float32 keeps the digits that it prints."""
    if type(value).__module__ != "numpy" or value.ndim:
        return value
    return float(str(value)) if value.dtype.kind == "f" else value.item()


def _is_list(value: Any) -> bool:
    return isinstance(_plain(value), Iterable) and not isinstance(value, str | bytes | Mapping)


def _items(declared: Declared, value: Any) -> list[Any]:
    if isinstance(value, Mapping) and "=" in (declared.option.metavar or ""):
        return [f"{key}={_spelled(declared, item)}" for key, own in value.items() for item in _under_key(declared, own)]
    if isinstance(value, set | frozenset):
        if declared.option.commas:
            raise InputError(f"{declared.flag} needs its items in order, which a set lacks. Pass a list.")
        return sorted(value, key=str)
    return list(value) if _is_list(value) else [value]


def _under_key(declared: Declared, value: Any) -> list[Any]:
    """What a mapping holds for one key. An outcome may have conditions of its own: {"days": {"status": 0}}."""
    if isinstance(value, Mapping) and (declared.option.metavar or "").count("=") > 1:
        return _items(declared, value)
    return list(value) if _is_list(value) else [value]


def _text(declared: Declared, item: Any) -> str:
    if declared.option.commas and declared.repeatable and _is_list(item):
        return ",".join(_text(declared, part) for part in item)
    if isinstance(_plain(item), bool) and not (declared.takes_labels or declared.option.commas):
        raise InputError(f"{declared.flag} needs a value, not {_spelled(declared, item)}.")
    return _spelled(declared, item)


def _spelled(declared: Declared, item: Any) -> str:
    item = _plain(item)
    if isinstance(item, bool):
        return str(item).lower()
    if isinstance(item, str | numbers.Number | datetime.date | datetime.time):
        return str(item)
    raise InputError(f"{declared.flag} must hold numbers or quoted text, not {type(item).__name__}.")


def _one(declared: Declared, text: str) -> Any:
    try:
        return _whole(text) if declared.kind is int else declared.kind(text)
    except (ValueError, InvalidOperation):
        choices = f"one of {', '.join(declared.choices)}"
        wanted = {int: "a whole number", float: "a number"}.get(declared.kind, choices)
        raise InputError(f"Invalid value for '{declared.flag}': \"{text}\" is not {wanted}.") from None


def _whole(text: str) -> int:
    """A whole number, which may be written as 1e5 or 100.0."""
    number = Decimal(text)
    if not number.is_finite() or number.adjusted() > _MOST_DIGITS or number != number.to_integral_value():
        raise ValueError(text)
    return int(number)
