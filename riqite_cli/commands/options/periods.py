"""Options that `clusters` and `stepped-wedge` share."""

from dataclasses import dataclass
from typing import Annotated

from riqite_cli.choices import Missing
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.values import split_list
from riqite_cli.problems import InputError
from riqite_cli.reading.designs.period_options import DateOrder, PeriodOptions
from riqite_cli.reports.report import Json


@dataclass(frozen=True)
class PeriodOrder:
    period_order: Annotated[
        str | None,
        Option(Group.FILE, "All periods in order, one step apart, with commas.", "LIST", unset="detected", commas=True),
    ] = None
    date_order: Annotated[
        DateOrder | None, Option(Group.FILE, "Whether dates such as 01/02/2016 put the day or the month first.")
    ] = None

    def __post_init__(self) -> None:
        order = self.options().order
        if self.period_order == "" or "" in order or len({label.casefold() for label in order}) < len(order):
            raise InputError(
                f'--period-order "{self.period_order}" has an empty or repeated entry. List each period once.'
            )

    def options(self) -> PeriodOptions:
        return PeriodOptions(tuple(split_list(self.period_order or "")), self.date_order)

    def settings(self) -> Json:
        return {"period_order": list(self.options().order), "date_order": self.date_order}


@dataclass(frozen=True)
class Gaps:
    missing: Annotated[
        Missing,
        Option(Group.DATA, "Leave out what has no outcome, with a warning, or refuse the file.", "drop|error"),
    ] = Missing.DROP

    def __post_init__(self) -> None:
        if self.missing is Missing.WORST_CASE:
            raise InputError(
                "--missing worst-case is for rank tests; this test has no worst case to fill in. "
                "Pass --missing drop or --missing error."
            )
