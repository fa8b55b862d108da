"""The units of a trial in clusters: their arms or doses, their outcomes in one period or three, and what they lack."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import listed, quoted
from riqite_cli.reading.designs.periods import Calendar, read_periods
from riqite_cli.reading.label_column import crossed, first_disagreement, first_rows
from riqite_cli.reading.options.periods import ClusterOptions
from riqite_cli.reading.study.refusals import check_losses
from riqite_cli.reading.study.study import Study
from riqite_cli.reading.table import Table

_MOST_CATEGORIES = 50


@dataclass(frozen=True)
class Members:
    """Every unit of either arm, with NaN for what is missing. Outcomes are turned so that more is better."""

    rows: Ints
    """One row of the table for each unit."""
    treated: Bools
    outcomes: Floats
    """(unit, period)"""
    covariates: Floats
    periods: tuple[str, ...] = ()
    """In a panel, the two periods before treatment and the first one after."""
    doses: Floats | None = None
    ends: Floats | None = None
    """(2, unit): the least and the most that each outcome can be, if some that are analysed are not exact."""

    @cached_property
    def complete(self) -> Bools:
        """Those that lack no outcome and no covariate."""
        return np.asarray(~np.isnan(np.hstack([self.outcomes, self.covariates])).any(axis=1))

    def needed(self, study: Study) -> str:
        """What a member that is not `complete` has no value of."""
        parts = ["outcome in one of the three periods" if self.periods else "outcome"]
        roles = {"baseline": study.outcome.asked.baseline, "covariate": study.covariates}
        return " or ".join(parts + [role for role, is_used in roles.items() if is_used])

    def counted(self, missing: Missing) -> Bools:
        """Those that the rule for lost outcomes keeps."""
        return self.complete | (missing is Missing.WORST_CASE)


def read_members(study: Study, options: ClusterOptions, groups: Ints, clusters: Ints) -> Members:
    """Read the units. `groups` has each row's pair if there are pairs, and otherwise its cluster."""
    table = study.units.table
    intervals = study.outcome.intervals(np.ones(table.n_rows, bool), options.missing)
    values, covariates = intervals.grid.from_steps(intervals.stated), _indicators(study)
    if options.period is not None:
        members = _read_panel(study, options, clusters, values)
    else:
        rows = np.flatnonzero(study.assignment.included)
        members = Members(rows, study.assignment.treated[rows], values[rows, None], covariates[rows])
    if options.dose is not None:
        members = _with_doses(table, table.column_name(options.dose, "--dose"), members, groups)
    members = _with_ends(study, options, members)
    lost = np.isin(np.arange(table.n_rows), members.rows[~members.complete])
    check_losses(study, lost, members.needed(study))
    return members


def _with_doses(table: Table, column: str, members: Members, groups: Ints) -> Members:
    """A unit counts as treated if its dose is above the mean of its cluster or pair."""
    doses = table.numbers(column, "--dose")
    if (rows := np.flatnonzero(np.isnan(doses))).size:
        raise InputError(
            f"{table.place(rows[0])} has no dose in {quoted(column)}. Fill it in, with 0 for none, or leave out "
            f"such rows with --where {quoted(column + '!=')}."
        )
    means = np.bincount(groups, doses * members.complete) / np.maximum(np.bincount(groups, members.complete), 1)
    return replace(members, treated=doses > means[groups], doses=doses)


def _with_ends(study: Study, options: ClusterOptions, members: Members) -> Members:
    """Outcomes that are lost, or known only by a limit, as intervals."""
    table, outcome = study.units.at_visit, study.outcome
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
    return replace(members, ends=intervals.grid.from_steps(np.array([intervals.worst, intervals.best])))


def _indicators(study: Study) -> Floats:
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


def _read_panel(study: Study, options: ClusterOptions, clusters: Ints, values: Floats) -> Members:
    """From long rows to three periods a unit: two before treatment and one after.

    The treatment column may mark the treated group throughout, or switch on when treatment starts.
    """
    assert options.unit is not None and options.period is not None
    table, used, exposed = study.units.table, study.assignment.included, study.assignment.treated
    labels = table.identifiers(options.unit, "--unit")
    calendar, periods = read_periods(table, options.period, options.order)
    # Units are often numbered afresh in each cluster.
    units = crossed(clusters, labels.codes)
    rows = first_rows(units)

    def unit_at(row: int) -> str:
        return f"{table.place(row)}: unit {quoted(labels.name_at(row))}"

    if twice := first_disagreement(units * calendar.n_periods + periods, np.arange(table.n_rows), used):
        raise InputError(
            f"{unit_at(twice[1])} has a second row for period {quoted(calendar.name(periods[twice[1]]))} "
            f"(the first is {table.place(twice[0])}). A panel has one row for each unit and period."
        )
    switches = first_disagreement(units, exposed, used) is not None
    switched_on = int(periods[exposed].min()) if switches else None
    post = _post_period(table, options, calendar, switched_on)

    treated = np.zeros(len(rows), dtype=bool)
    treated[units[exposed & (periods <= post) if switches else exposed]] = True
    if switches:
        early = np.flatnonzero(exposed & (periods < post))
        lapsed = np.flatnonzero(used & ~exposed & treated[units] & (periods >= post))
        # A unit with no row in that period may well have started in it, and is dropped as incomplete.
        waiting = np.isin(units, units[used & ~exposed & (periods == post)])
        staggered = np.flatnonzero(exposed & waiting)
        for found, problem in ((early, "is treated before"), (lapsed, "is untreated again after")):
            if found.size:
                raise InputError(
                    f"{unit_at(found[0])} {problem} treatment starts, in {quoted(calendar.name(post))}. "
                    "Remove the unit, or fix the cell."
                )
        if staggered.size and options.post_period is None:
            raise InputError(
                f"{unit_at(staggered[0])} starts treatment after others do. To keep later starters as "
                f"controls, pass --post-period {quoted(calendar.name(post))}. If starts were randomized, use "
                "`riqite stepped-wedge`."
            )

    window = _window(table, calendar, post)
    inside = used & (periods >= window[0]) & (periods <= post)
    outcomes = np.full((len(rows), len(window)), np.nan)
    outcomes[units[inside], periods[inside] - window[0]] = values[inside]
    kept = np.isin(np.arange(len(rows)), units[used])
    return Members(
        rows[kept], treated[kept], outcomes[kept], np.zeros((kept.sum(), 0)), tuple(map(calendar.name, window))
    )


def _post_period(table: Table, options: ClusterOptions, calendar: Calendar, switched_on: int | None) -> int:
    if options.post_period is not None:
        post = calendar.find(options.post_period, "--post-period")
        if switched_on is not None and post < switched_on:
            raise InputError(
                f"{table.name}: no unit is treated in --post-period {quoted(options.post_period)}. "
                f"Treatment starts in {quoted(calendar.name(switched_on))}: pass that."
            )
        return post
    if switched_on is not None:
        return switched_on
    if len(calendar.labels) > 3:
        raise InputError(
            f"{table.name} has {len(calendar.labels):,} periods, and the treatment column does not show when "
            "treatment starts. Name the first treated period with --post-period."
        )
    return calendar.n_periods - 1


def _window(table: Table, calendar: Calendar, post: int) -> range:
    """The three periods that are used."""
    window = range(post - 2, post + 1)
    if any(index not in calendar.labels for index in window):
        raise InputError(
            f"{table.name}: treatment starts in {quoted(calendar.name(post))}, and quantile "
            "difference-in-differences needs the two periods just before it. The data have "
            f"{listed(calendar.present)}. Add those periods, or "
            "analyse one period without --period and --unit."
        )
    if unused := [calendar.labels[index] for index in sorted(calendar.labels) if index not in window]:
        message = f"Only the first treated period and the two before it are used, not {listed(unused, 5)}."
        table.warn(Caution("periods-unused", message))
    return window
