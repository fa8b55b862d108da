"""From long rows to a panel of three periods a unit: two before treatment and one after."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import listed, quoted
from riqite_cli.reading.designs.periods.calendar import Calendar, read_periods
from riqite_cli.reading.identifiers import first_disagreement, read_identifiers
from riqite_cli.reading.options.periods import ClusterOptions
from riqite_cli.reading.study.arms import Arms
from riqite_cli.reading.table import Table


@dataclass(frozen=True)
class Panel:
    """Each unit's outcomes in the two periods before treatment and the first one after."""

    rows: Ints
    """One row of the table for each unit."""
    treated: Bools
    outcomes: Floats
    """(unit, period), NaN where missing."""
    periods: tuple[str, ...]


def read_panel(table: Table, options: ClusterOptions, clusters: Ints, arms: Arms, values: Floats) -> Panel:
    """The treatment column may mark the treated group throughout, or switch on when treatment starts."""
    assert options.unit is not None and options.period is not None
    labels = read_identifiers(table, options.unit, "--unit")
    calendar, periods = read_periods(table, options.period, options.order)
    # Units are often numbered afresh in each cluster.
    _, rows, units = np.unique(clusters * len(labels.names) + labels.codes, return_index=True, return_inverse=True)

    def unit_at(row: int) -> str:
        return f"{table.place(row)}: unit {quoted(labels.name_at(row))}"

    used = arms.arm >= 0
    if twice := first_disagreement(units * calendar.n_periods + periods, np.arange(table.n_rows), used):
        raise InputError(
            f"{unit_at(twice[1])} has a second row for period {quoted(calendar.name(periods[twice[1]]))} "
            f"(the first is {table.place(twice[0])}). A panel has one row for each unit and period."
        )
    exposed = arms.arm == 1
    switches = first_disagreement(units, exposed.astype(np.int64), used) is not None
    switched_on = int(periods[exposed].min()) if switches else None
    post = _post_period(table, options, calendar, switched_on)

    treated = np.zeros(len(rows), dtype=bool)
    treated[units[exposed & (periods <= post) if switches else exposed]] = True
    if switches:
        early = np.flatnonzero(exposed & (periods < post))
        lapsed = np.flatnonzero((arms.arm == 0) & treated[units] & (periods >= post))
        # A unit with no row in that period may well have started in it, and is dropped as incomplete.
        waiting = np.isin(units, units[(arms.arm == 0) & (periods == post)])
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
    return Panel(rows[kept], treated[kept], outcomes[kept], tuple(map(calendar.name, window)))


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
