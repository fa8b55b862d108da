"""Signs in the file that a roll-out's units are not the things that were randomized, or not in one lottery."""

import difflib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.design import without_gaps
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import names
from riqite_cli.reading.cells import folded, listed, quoted
from riqite_cli.reading.checks.design import check_outcomes
from riqite_cli.reading.designs.rollout import RolloutData
from riqite_cli.reading.designs.timetable import Timetable
from riqite_cli.reading.label_column import first_disagreement
from riqite_cli.reading.study.study import Study

# How rarely one lottery among all units must give a pattern: for any column, and for one that is named as a place.
_BY_CHANCE, _PLACE_BY_CHANCE = 0.006, 0.1
_ALIKE = 0.75
_MOST_SUSPECTS = 20


@dataclass(frozen=True)
class Grouping:
    """An unused column that keeps one value in each unit. The arrays are of the units that have a value."""

    header: str
    group: Ints
    start: Ints
    stratum: Ints

    @property
    def n_groups(self) -> int:
        return int(self.group.max()) + 1


def check_rollout(data: RolloutData) -> None:
    """Add the warnings about a roll-out's design to its table."""
    study, groupings = data.study, _unused_groupings(data)
    _warn_of_mistyped_units(study, data.timetable)
    _warn_of_clusters(study, groupings)
    if not data.stratum_columns:
        _warn_of_strata(study, groupings)
    check_outcomes(study, data.timetable.exposed)


def _unused_groupings(data: RolloutData) -> list[Grouping]:
    table, timetable = data.study.units.table, data.timetable
    used = {table.column_name(str(column), flag) for flag, column in data.study.units.roles}
    survey, rows = table.survey()
    codes, found = timetable.units.codes[rows], []
    known = timetable.known[codes]
    for header in (header for header in survey.headers if header not in used):
        try:
            labels = survey.labels_as_spelled(header, "--unit").codes
        except InputError:
            continue
        filled = known & (labels >= 0)
        if 2 * filled.sum() > known.sum() and not first_disagreement(codes, labels, filled):
            members, firsts = np.unique(codes[filled], return_index=True)
            group = without_gaps(labels[filled][firsts])
            found.append(Grouping(header, group, timetable.starts[members], data.stratum[members]))
    return found


def _warn_of_clusters(study: Study, groupings: Sequence[Grouping]) -> None:
    """The units fall into groups, each of which starts all at once."""
    if found := list(filter(_starts_together, groupings)):
        likeliest = max(found, key=lambda each: (names.is_place(each.header), each.n_groups))
        unit, group = quoted(study.units.named_by("--unit")[0]), quoted(likeliest.header)
        message = (
            f"The {study.unit_name} in {unit} fall into {likeliest.n_groups:,} groups of {group}, and those of a group "
            "always start together. If the groups were randomized, the tests count lotteries that were never held, "
            f"and the p-values are too small. Pass --unit {group}."
        )
        study.table.warn(Caution("units-in-clusters", message))


def _warn_of_strata(study: Study, groupings: Sequence[Grouping]) -> None:
    """For an analysis without strata: a column is named as strata are, or shares out the starts too evenly."""
    table = study.table
    evidence = {table.column_name("stratum", "--stratum"): ""} if table.has("stratum") else {}
    for each in groupings:
        if _shares_starts_evenly(each):
            evidence[each.header] = ", though each of its groups has the same share of every start"
        elif 1 < each.n_groups < len(each.group) and names.is_stratum(each.header):
            evidence[each.header] = ""
    if evidence:
        header = next(iter(evidence))
        message = (
            f"The column {quoted(header)} is not used{evidence[header]}. The tests assume that starts were randomized "
            f"among all {study.unit_name}. If they were randomized within its groups, pass --stratum {quoted(header)}."
        )
        table.warn(Caution("strata-ignored", message))


def _starts_together(grouping: Grouping) -> bool:
    group, start, is_place = grouping.group, grouping.start, names.is_place(grouping.header)
    # A column with one value for each start is the sequence, unless its name says that it is a place.
    if grouping.n_groups == len(np.unique(start)) and not is_place:
        return False
    if first_disagreement(group, start):
        return False
    # In each stratum, the chance is at most the ways to give each group a start over the ways to deal the starts.
    logarithm = 0.0
    for own in (grouping.stratum == code for code in np.unique(grouping.stratum)):
        counts = np.unique(start[own], return_counts=True)[1]
        logarithm += min(0.0, len(np.unique(group[own])) * math.log(len(counts)) - _log_deals(counts))
    return logarithm < math.log(_PLACE_BY_CHANCE if is_place else _BY_CHANCE)


def _shares_starts_evenly(grouping: Grouping) -> bool:
    start = without_gaps(grouping.start)
    counts = np.zeros((grouping.n_groups, start.max() + 1), dtype=np.int64)
    np.add.at(counts, (grouping.group, start), 1)
    even = (counts * counts.sum() == np.outer(counts.sum(axis=1), counts.sum(axis=0))).all()
    return bool(even) and sum(map(_log_deals, counts)) - _log_deals(counts.sum(axis=0)) < math.log(_BY_CHANCE)


def _log_deals(counts: Ints) -> float:
    """The logarithm of the number of ways to deal starts, this many of each, to as many units."""
    return math.lgamma(counts.sum() + 1) - sum(math.lgamma(count + 1) for count in counts.tolist())


def _warn_of_mistyped_units(study: Study, timetable: Timetable) -> None:
    """A unit with few periods has nearly the name of one that lacks just those periods."""
    table, header = study.units.table, study.units.named_by("--unit")[0]
    units, periods, n_periods = timetable.units, timetable.periods, timetable.calendar.n_periods
    cells = np.unique(units.codes * n_periods + periods)
    present = np.bincount(cells // n_periods, minlength=len(units.names))
    usual = float(np.median(present))
    for stray in np.flatnonzero(2 * present <= usual)[:_MOST_SUSPECTS].tolist():
        rows = np.flatnonzero(units.codes == stray)
        overlapping = np.isin(np.arange(len(present)), units.codes[np.isin(periods, periods[rows])])
        # With several rows a period, the true unit is still there in the period of the slip.
        overlapping &= len(cells) == len(periods)
        name = units.names[stray]
        others = [units.names[code] for code in np.flatnonzero(~overlapping & (present > present[stray]))]
        if meant := [other for other in others if _is_a_slip_for(name, other)]:
            message = (
                f"{table.place(rows[0])}: {header} {quoted(name)} counts as a unit of its own, though it is in only "
                f"{present[stray]:,} of {n_periods:,} periods and resembles {listed(meant, 3)}. If it is a slip, "
                "fix the cell."
            )
            table.warn(Caution("similar-units", message))


def _is_a_slip_for(name: str, other: str) -> bool:
    """Names that differ in a number, or in a code as short as that of "ward B", are different units."""
    first, second = (re.findall(r"\d+|[^\W\d_]+", re.sub("['’]", "", folded(each))) for each in (name, other))
    codes = [[word.lstrip("0") for word in words if word.isdigit() or len(word) < 3] for words in (first, second)]
    return codes[0] == codes[1] and difflib.SequenceMatcher(None, "".join(first), "".join(second)).ratio() >= _ALIKE
