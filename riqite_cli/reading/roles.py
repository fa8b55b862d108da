"""The part that each column plays in an analysis, and the parts that no column may play at once."""

from collections.abc import Iterable

from riqite_cli.problems import InputError
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.options.study import Role
from riqite_cli.reading.table import Table

Resolved = dict[str, str | list[str] | None]
"""Columns and labels as the file spells them, by option."""


def resolve(table: Table, roles: Iterable[Role]) -> Resolved:
    return {flag.removeprefix("--"): column and table.column_name(column, flag) for flag, column in roles}


def refuse_shared_columns(table: Table, roles: Iterable[Role]) -> None:
    """No column may have two of these roles."""
    seen: dict[str, str] = {}
    for flag, column in roles:
        if column is not None:
            header = table.column_name(column, flag)
            if seen.setdefault(header, flag) != flag:
                raise InputError(
                    f"{table.name}: {seen[header]} and {flag} both name the column {quoted(header)}. Give each its own."
                )


def refuse_second_role(table: Table, header: str, flag: str, others: Iterable[Role]) -> None:
    """The others may share a column among themselves."""
    for other in others:
        refuse_shared_columns(table, [(flag, header), other])
