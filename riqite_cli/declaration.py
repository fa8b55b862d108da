"""How an option is declared, once: as a dataclass field annotated with an `Option`.

The field gives the name, the type and the default. A type is str, int, float, bool or an enum, perhaps
`| None`, or `tuple[..., ...]` for a repeatable option. A field that is itself a dataclass holds more options.
"""

import csv
import inspect
import io
import math
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, fields, is_dataclass
from enum import Enum, StrEnum
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, get_args, get_origin

from riqite_cli.problems import InputError

Options = TypeVar("Options")
Check = Callable[[Any, str], Any]
"""Takes a value and its flag. It returns the value to use, or raises an InputError."""


class Group(StrEnum):
    """The headings of `--help`, in order."""

    START = "Start with these"
    DATA = "Data"
    QUESTION = "Question"
    OUTPUT = "Output"
    METHOD = "Method"
    FILE = "Reading the file, if it is not read rightly"


@dataclass(frozen=True)
class Option:
    """What a field's name, type and default leave unsaid: its heading in `--help`, its text and its placeholder."""

    group: Group
    help: str
    metavar: str | None = None
    """FILE is data, which in Python may be a table; REPORT is another file to read, and PATH one to write. With
    LABEL or TEXT, true and false are labels. With an = in it, a plan or Python may give a mapping."""
    _: KW_ONLY
    short: str | None = None
    unset: str | None = None
    """What happens if it is not given, where the field's default does not tell."""
    commas: bool = False
    """The text is a comma-separated list, which a plan or Python may give as a list."""
    hidden: bool = False
    check: Check | None = None


@dataclass(frozen=True)
class Declared:
    """One option in full: its field and its `Option`. `kind` is the type of a single value."""

    name: str
    kind: Any
    repeatable: bool
    default: Any
    option: Option

    @property
    def key(self) -> str:
        """Its name in a plan."""
        return self.name.replace("_", "-")

    @property
    def flag(self) -> str:
        return f"--{self.key}"

    @property
    def flags(self) -> list[str]:
        """Its spellings on the command line, with any short one first."""
        return [flag for flag in (self.option.short, self.flag) if flag]

    @property
    def is_data(self) -> bool:
        """Whether it takes a file of data, which in Python may be a table."""
        return self.option.metavar == "FILE"

    @property
    def is_input(self) -> bool:
        return self.is_data or self.option.metavar == "REPORT"

    @property
    def is_output(self) -> bool:
        return self.option.metavar == "PATH"

    @property
    def is_positional(self) -> bool:
        return self.name == "file"

    @property
    def is_required(self) -> bool:
        return self.default is MISSING

    @property
    def takes_labels(self) -> bool:
        return self.option.metavar in ("LABEL", "TEXT")

    @property
    def choices(self) -> list[str]:
        return [member.value for member in self.kind] if issubclass(self.kind, Enum) else []

    @property
    def shown_default(self) -> str | None:
        """The default as the help gives it. None if leaving the option out means that there is no such thing."""
        if self.option.unset or self.is_required or self.kind is bool or self.default in (None, ()):
            return self.option.unset
        return ", ".join(str(item).removesuffix(".0") for item in (self.default if self.repeatable else [self.default]))

    @property
    def help(self) -> str:
        return self.option.help + (f" [default: {self.shown_default}]" if self.shown_default else "")


@cache
def declared(holder: type) -> dict[str, Declared]:
    """Every option of a request or of a part of one, by name."""
    found: dict[str, Declared] = {}
    for field in fields(holder):
        if isinstance(field.type, type) and is_dataclass(field.type):
            assert not found.keys() & declared(field.type), f"{holder.__name__} declares an option twice"
            found |= declared(field.type)
            continue
        assert get_origin(field.type) is Annotated, f"{holder.__name__}.{field.name} has no Option"
        assert field.name not in found, f"{holder.__name__} declares {field.name} twice"
        kind, option = get_args(field.type)
        repeatable = get_origin(kind) is tuple
        if repeatable or get_origin(kind) is UnionType:
            kind = next(part for part in get_args(kind) if part is not NoneType)
        found[field.name] = Declared(field.name, kind, repeatable, field.default, option)
    return found


def in_order(holder: type) -> list[Declared]:
    """The options as they are shown: by group, with the data first, and what to write after what to compute."""

    def place(each: Declared) -> tuple[int, bool, bool, bool]:
        group = list(Group).index(each.option.group)
        return group, not each.is_positional, each.name in ("strict", "allow_warning"), each.is_output

    return sorted(declared(holder).values(), key=place)


def summary_of(documented: object) -> str:
    """The first paragraph of a command's docstring, on one line."""
    return " ".join((documented.__doc__ or "").partition("\n\n")[0].split())


def description_of(docstring: str | None) -> str:
    """A command's docstring without its examples."""
    return inspect.cleandoc(docstring or "").partition("Examples:")[0].strip()


def build(holder: type[Options], values: Mapping[str, Any]) -> Options:
    """Make the holder from values of the declared types. An option that is absent takes its default."""
    arguments = {}
    for field in fields(holder):  # type: ignore[arg-type]
        if isinstance(field.type, type) and is_dataclass(field.type):
            arguments[field.name] = build(field.type, values)
        elif field.name in values:
            arguments[field.name] = values[field.name]
    return holder(**arguments)


def values_of(holder: Any) -> Iterator[tuple[Declared, Any]]:
    """Every option of a request or of a part of one, with its value."""
    kind: type = type(holder)
    for field in fields(holder):
        value = getattr(holder, field.name)
        if is_dataclass(field.type):
            yield from values_of(value)
        else:
            yield declared(kind)[field.name], value


def first_given(holder: Any, names: Container[str]) -> str | None:
    """The flag of the first of these options that is not at its default."""
    return next((each.flag for each, value in values_of(holder) if each.name in names and value != each.default), None)


def split_list(text: str) -> list[str]:
    """The items of a comma-separated list. One that holds a comma stands in double quotes."""
    return [item.strip() for row in csv.reader(io.StringIO(text), skipinitialspace=True) for item in row]


def joined(items: list[str], *, quote: bool) -> str:
    """The reverse of `split_list`. A single item may be a whole list already, and is never quoted."""

    def written(item: str) -> str:
        needs_quotes = quote and len(items) > 1 and ("," in item or item.startswith('"'))
        return '"' + item.replace('"', '""') + '"' if needs_quotes else item

    return ",".join(map(written, items))


def number_list(text: str, flag: str) -> list[float]:
    try:
        return [float(item) for item in split_list(text)]
    except ValueError:
        raise InputError(f'{flag} "{text}" is not a list of numbers. Write them with commas, as in 0,2.5.') from None


def finite(value: float, flag: str) -> float:
    """The value, with −0 as 0, unless it is too large to compute with."""
    if not math.isfinite(value) or abs(value) > 1e150:
        raise InputError(f"{flag} {value} is not a usable number. Pass a finite one.")
    return value + 0.0


def refuse_unless(holds: Callable[[Any], bool], complaint: str) -> Check:
    """A check whose message is the flag, the value and then the `complaint`."""

    def check(value: Any, flag: str) -> Any:
        if not holds(value):
            raise InputError(f"{flag} {value} {complaint}")
        return value

    return check


def between(low: int, high: int) -> Check:
    return refuse_unless(lambda value: low <= value <= high, f"is out of range. Pass a number from {low} to {high:,}.")
