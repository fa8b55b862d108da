"""What an analysis takes the file to be."""

from collections.abc import Sequence
from dataclasses import dataclass

from riqite_cli.reading.options.outcomes import AskedOutcome
from riqite_cli.reading.study.assignment import Assignment
from riqite_cli.reading.study.study import Study

# A column that one of these names may still be a cluster, a stratum or a censoring flag.
_NO_PART_OF_THE_DESIGN = ("--covariate", "--by", "--where")


@dataclass(frozen=True)
class Layout:
    """Columns are named as the file spells them."""

    command: str
    assignment: Assignment
    outcomes: Sequence[AskedOutcome]
    no_stratum: bool = False
    """The user has said that there were no strata."""

    @classmethod
    def of(cls, study: Study) -> "Layout":
        command = "sensitivity" if study.assignment.matched else study.options.command
        return cls(command, study.assignment, study.options.asked_outcomes(), study.options.no_stratum)

    @property
    def strata(self) -> tuple[str, ...]:
        """Also matched sets, and the blocks of `monitor`."""
        return (*self.assignment.strata.columns, *self.named_by("--block"))

    @property
    def unused(self) -> list[str]:
        units = self.assignment.units
        taken = {header for header, flag in units.used.items() if flag not in _NO_PART_OF_THE_DESIGN}
        return [header for header in units.file.headers if header not in taken]

    def named_by(self, flag: str) -> list[str]:
        return [header for header, own in self.assignment.units.used.items() if own == flag]
