"""Options that `clusters` and `stepped-wedge` share."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from riqite_cli.choices import Missing
from riqite_cli.problems import InputError
from riqite_cli.reading.designs.period_options import DateOrder, PeriodOptions
from riqite_cli.reports.report import Json


@dataclass(frozen=True)
class PeriodOrder:
    period_order: Annotated[
        str | None,
        Option(metavar="LIST", help="All periods in order, one step apart, with commas. [default: detected]"),
    ] = None
    date_order: Annotated[
        DateOrder | None, Option(help="Whether dates such as 01/02/2016 put the day or the month first.")
    ] = None

    def options(self) -> PeriodOptions:
        order = () if self.period_order is None else tuple(map(str.strip, self.period_order.split(",")))
        if "" in order or len({label.casefold() for label in order}) < len(order):
            raise InputError(
                f'--period-order "{self.period_order}" has an empty or repeated entry. List each period once.'
            )
        return PeriodOptions(order, self.date_order)

    def settings(self) -> Json:
        return {"period_order": list(self.options().order), "date_order": self.date_order}


@dataclass(frozen=True)
class Gaps:
    missing: Annotated[
        Missing,
        Option(metavar="drop|error", help="Leave out what has no outcome, with a warning, or refuse the file."),
    ] = Missing.DROP

    def __post_init__(self) -> None:
        if self.missing is Missing.WORST_CASE:
            raise InputError(
                "--missing worst-case is for rank tests; this test has no worst case to fill in. "
                "Pass --missing drop or --missing error."
            )
