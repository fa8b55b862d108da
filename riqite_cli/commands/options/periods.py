"""Options that `clusters` and `stepped-wedge` share."""

from dataclasses import dataclass
from typing import Annotated

from riqite_cli.choices import Missing
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.values import split_list
from riqite_cli.problems import InputError
from riqite_cli.reading.options import DateOrder, PeriodOptions
from riqite_cli.reports.report import Json

DateOrderOption = Annotated[
    DateOrder | None, Option(Group.FILE, "Whether dates such as 01/02/2016 put the day or the month first.")
]


def number_list(text: str, flag: str) -> list[float]:
    try:
        return [float(item) for item in split_list(text)]
    except ValueError:
        raise InputError(f'{flag} "{text}" is not a list of numbers. Write them with commas, as in 0,2.5.') from None


@dataclass(frozen=True)
class PeriodOrder:
    period_order: Annotated[
        str | None,
        Option(Group.FILE, "All periods in order, one step apart, with commas.", "LIST", unset="detected", commas=True),
    ] = None
    date_order: DateOrderOption = None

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
        Option(
            Group.DATA,
            "Lost outcomes: leave them out, with a warning; count them against the claim; or stop.",
            "drop|worst-case|error",
        ),
    ] = Missing.DROP

    def __post_init__(self) -> None:
        if self.missing in (Missing.TREATMENT_RETAINS, Missing.TREATMENT_LOSES):
            raise InputError(
                f"--missing {self.missing} puts the lost outcomes of both arms beyond the end of the scale. Only a "
                "rank test can use such values, and this test subtracts outcomes from each other. Pass --missing "
                "worst-case or --missing drop."
            )
