"""The units of a trial in clusters: their arms or doses, their outcomes, and what they lack."""

from dataclasses import dataclass, replace

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.designs.arms import Arms, assign_arms
from riqite_cli.reading.designs.clusters.panel import PanelLayout
from riqite_cli.reading.numerals import is_numeric
from riqite_cli.reading.outcomes.outcome import OutcomeColumn
from riqite_cli.reading.roles import Role
from riqite_cli.reading.rows.selection import AskedOutcome
from riqite_cli.reading.table import Table


@dataclass(frozen=True, kw_only=True)
class ClusterLayout:
    """With `pair` and no `cluster`, the file needs no clusters: each arm of a pair is one."""

    cluster: str | None
    pair: str | None
    treatment: str | None
    """None where there is a `dose`."""
    dose: str | None
    outcome: AskedOutcome
    covariates: tuple[str, ...]
    treated: tuple[str, ...]
    control: tuple[str, ...]
    missing: Missing
    panel: PanelLayout | None

    def roles(self, cluster: str | None) -> list[Role]:
        """All but the outcome's, the baseline's and the covariates'."""
        return [
            ("--cluster", cluster),
            ("--pair", self.pair),
            ("--treatment", self.treatment),
            ("--dose", self.dose),
            ("--unit", self.panel.unit if self.panel else None),
            ("--period", self.panel.period if self.panel else None),
        ]

    @property
    def covariate_roles(self) -> list[Role]:
        return [("--covariate", column) for column in self.covariates]

    @property
    def why_no_worst_case(self) -> str | None:
        """None for a difference of sample quantiles, which rises with each treated outcome."""
        if self.panel:
            return "quantile difference-in-differences (--period) can rise or fall with any one outcome"
        if self.covariates or self.dose is not None:
            return "a quantile regression (--covariate, --dose) can rise or fall with any one outcome"
        return None


@dataclass(frozen=True)
class Members:
    """Every unit of either arm, with NaN for what is missing. Outcomes are turned so that more is better."""

    rows: Ints
    treated: Bools
    outcomes: Floats
    """(unit, period)"""
    covariates: Floats
    doses: Floats | None = None
    ends: Floats | None = None
    """(2, unit): the least and the most that each outcome can be, if some that are analysed are not exact."""

    @property
    def complete(self) -> Bools:
        return np.asarray(~np.isnan(np.hstack([self.outcomes, self.covariates])).any(axis=1))

    def counted(self, missing: Missing) -> Bools:
        """Those that the rule for lost outcomes keeps."""
        return self.complete | (missing is Missing.WORST_CASE)


def read_arms(table: Table, column: str, layout: ClusterLayout) -> Arms:
    try:
        return assign_arms(table, column, layout.treated, layout.control)
    except InputError as error:
        names = table.labels_as_spelled(column, "--treatment").names
        if layout.treated or layout.control or layout.panel or len(names) < 3 or not all(map(is_numeric, names)):
            raise
        raise InputError(f"{error} If these are doses, pass --dose {quoted(column)} in place of -t.") from None


def with_doses(table: Table, column: str, members: Members, groups: Ints) -> Members:
    """A unit counts as treated if its dose is above the mean of its cluster or pair."""
    doses = table.numbers(column, "--dose")
    if (rows := np.flatnonzero(np.isnan(doses))).size:
        raise InputError(
            f"{table.place(rows[0])} has no dose in {quoted(column)}. Fill it in, with 0 for none, or leave out "
            f"such rows with --where {quoted(column + '!=')}."
        )
    means = np.bincount(groups, doses * members.complete) / np.maximum(np.bincount(groups, members.complete), 1)
    return replace(members, treated=doses > means[groups], doses=doses)


def with_ends(table: Table, layout: ClusterLayout, members: Members, outcome: OutcomeColumn) -> Members:
    """Outcomes that are lost, or known only by a limit, as intervals."""
    if layout.why_no_worst_case:
        if outcome.limited.any():
            raise InputError(
                f"{table.place(int(outcome.limited.argmax()))}: {outcome.asked.column} is known only by a "
                f"limit, and {layout.why_no_worst_case}, so the limit has no worst end. Leave out that option: a "
                "plain difference of quantiles takes such values as they are."
            )
        return members
    intervals = outcome.intervals(members.rows, layout.missing)
    if not (intervals.worst < intervals.best)[members.counted(layout.missing)].any():
        return members
    return replace(
        members, ends=np.array([intervals.grid.from_steps(end) for end in (intervals.worst, intervals.best)])
    )


def check_losses(table: Table, layout: ClusterLayout, members: Members, units: str) -> None:
    lost = ~members.complete
    if not lost.any():
        return
    needed = "an outcome in one of the three periods" if layout.panel else "an outcome"
    others = (("baseline", layout.outcome.baseline), ("covariate", layout.covariates))
    needed += "".join(f" or a {role}" for role, used in others if used)
    if layout.missing is Missing.ERROR:
        raise InputError(
            f"{table.place(members.rows[lost][0])}: the unit lacks {needed}. Add it, or pass --missing drop."
        )
    counts = f"{(lost & members.treated).sum():,} treated and {(lost & ~members.treated).sum():,} control"
    counts = f"{lost.sum():,}" if members.doses is not None else counts
    if layout.missing is Missing.WORST_CASE:
        message = (
            f"The {units} that lack {needed} ({counts}) count against the claim. It holds whatever caused the "
            "loss, but is weaker for it."
        )
        table.warn(Caution("missing-worst-case", message))
    else:
        message = (
            f"The {units} that lack {needed} are left out: {counts}. This assumes that the same {units} would be "
            "lost in either arm."
        )
        table.warn(Caution("missing-dropped", message))
