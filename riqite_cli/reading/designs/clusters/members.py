"""The units of a trial in clusters: their arms or doses, their outcomes, and what they lack."""

from dataclasses import dataclass, replace

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.options.periods import ClusterOptions
from riqite_cli.reading.outcomes.outcome import OutcomeColumn
from riqite_cli.reading.study.losses import check_losses
from riqite_cli.reading.study.study import Study
from riqite_cli.reading.table import Table

_MOST_CATEGORIES = 50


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


def with_ends(table: Table, options: ClusterOptions, members: Members, outcome: OutcomeColumn) -> Members:
    """Outcomes that are lost, or known only by a limit, as intervals."""
    if options.why_no_worst_case:
        if outcome.limited.any():
            raise InputError(
                f"{table.place(int(outcome.limited.argmax()))}: {outcome.asked.column} is known only by a "
                f"limit, and {options.why_no_worst_case}, so the limit has no worst end. Leave out that option: a "
                "plain difference of quantiles takes such values as they are."
            )
        return members
    intervals = outcome.intervals(members.rows, options.missing)
    if not (intervals.worst < intervals.best)[members.counted(options.missing)].any():
        return members
    return replace(
        members, ends=np.array([intervals.grid.from_steps(end) for end in (intervals.worst, intervals.best)])
    )


def indicators(study: Study) -> Floats:
    """The covariates as (row, column), with a column of 0 and 1 for each label, and NaN in a gap."""
    columns = [np.zeros((study.units.table.n_rows, 0))]
    for covariate in study.covariates:
        if covariate.numbers is not None:
            columns.append(covariate.numbers[:, None])
            continue
        if len(covariate.names) > _MOST_CATEGORIES:
            raise InputError(
                f"{study.table.name}: --covariate {covariate.header} has {len(covariate.names):,} different words, "
                f"too many for a regression in each cluster. Group them into at most {_MOST_CATEGORIES}."
            )
        codes = covariate.parts[0][:, None]
        columns.append(np.where(codes >= 0, codes == np.arange(len(covariate.names)), np.nan))
    return np.hstack(columns)


def account_for_losses(study: Study, options: ClusterOptions, members: Members) -> None:
    lost, table, units = ~members.complete, study.table, study.unit_name
    if not lost.any():
        return
    needed = "outcome" if options.period is None else "outcome in one of the three periods"
    others = (("baseline", options.baseline), ("covariate", options.covariate))
    needed += "".join(f" or a {role}" for role, used in others if used)
    check_losses(
        study, np.isin(np.arange(study.units.table.n_rows), members.rows[lost]), needed.replace(" or a ", " or ")
    )
    needed = f"an {needed}"
    counts = f"{(lost & members.treated).sum():,} treated and {(lost & ~members.treated).sum():,} control"
    counts = f"{lost.sum():,}" if members.doses is not None else counts
    if options.missing is Missing.WORST_CASE:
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
