"""The flags that settle the order of periods. Kept free of heavy imports, so that `--help` is quick."""

from dataclasses import dataclass
from enum import StrEnum


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


@dataclass(frozen=True)
class PeriodOptions:
    """`order` lists every period, one step apart. Without it, the order is told from the labels."""

    order: tuple[str, ...] = ()
    date_order: DateOrder | None = None
