"""Options that say where a trial's units, arms and outcomes are in a file."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from riqite_cli.choices import Missing
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.options.shared import ArmLabels, File, Outcome, Reading, Treatment
from riqite_cli.problems import InputError

if TYPE_CHECKING:
    from riqite_cli.reading.designs.trial import Study


@dataclass(frozen=True, kw_only=True)
class TrialFile:
    file: File
    treatment: Treatment = "treatment"
    labels: ArmLabels
    outcome: Outcome = "outcome"
    stratum: Annotated[
        tuple[str, ...],
        Option(
            Group.START,
            "Column of the strata within which units were randomized. Repeat it to cross columns.",
            "COL",
            short="-s",
            unset="stratum, if the file has it",
        ),
    ] = ()
    no_stratum: Annotated[bool, Option(Group.DATA, "Ignore a column named stratum.")] = False
    baseline: Annotated[
        str | None, Option(Group.DATA, "Column measured before treatment, to subtract from the outcome.", "COL")
    ] = None
    missing: Annotated[
        Missing, Option(Group.DATA, "Lost outcomes: give them the least favourable ranks, drop their units, or stop.")
    ] = Missing.WORST_CASE
    reading: Reading

    def __post_init__(self) -> None:
        if self.stratum and self.no_stratum:
            raise InputError("--stratum and --no-stratum conflict. Pass one of the two.")

    def read(self, *, threshold_column: str | None = None, matched: bool = False) -> "Study":
        from riqite_cli.reading.designs.trial import TrialColumns, read_study

        columns = TrialColumns(
            treatment=self.treatment,
            outcome=self.outcome,
            strata=() if self.no_stratum else self.stratum or None,
            treated=self.labels.treated,
            control=self.labels.control,
            baseline=self.baseline,
            threshold=threshold_column,
            missing=self.missing,
        )
        return read_study(self.file, self.reading.options(), columns, matched=matched)
