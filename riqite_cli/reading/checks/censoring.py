"""A flag which says that some outcomes are only lower limits: times at which follow-up ended."""

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats
from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.cells import listed, quoted, spelled
from riqite_cli.reading.checks.chance import is_beyond_chance, normal_tail
from riqite_cli.reading.checks.columns import Column, SurveyedUnits
from riqite_cli.reading.checks.groups import has_one_arm_each
from riqite_cli.reading.missing_codes import are_all_codes
from riqite_cli.reading.vocabulary import unnumbered

_NO = frozenset({"0", "no", "n", "false", "f", "nein", "non", "none", "alive", "living", "no event", "event-free"})
_YES = frozenset({"1", "yes", "y", "true", "t", "ja", "oui", "si", "sí", "dead", "died", "deceased", "death", "event"})
# CDISC numbers the reasons for censoring from 1, and competing events are numbered likewise.
_MOST_LABELS = 4
_FEWEST_TIMES = 5
# The chance that a flagged unit has the longer time. No baseline trait foretells a time so well.
_STRONG_LINK = 0.85
_SIGNS_NEEDED = 2


def negative_durations(units: SurveyedUnits) -> list[Caution]:
    """Some programs mark a censored time with a minus sign, which makes it the shortest time of all."""
    cautions = []
    for outcome in units.outcomes:
        if outcome.numbers is None or not names.is_length_of_time(outcome.name):
            continue
        times = outcome.numbers[outcome.codes[outcome.filled]]
        negative = times[times < 0]
        if len(negative) and not are_all_codes(negative, times):
            example = spelled(float(-negative[0]))
            message = (
                f"{units.subject(outcome)} is named like a duration, but is negative in {len(negative):,} rows, which "
                f"count as the shortest times. If a minus sign marks a censored time, write -{example} as "
                f'"{example}+", or drop the sign and flag those rows for --censored COL=VALUE. If it marks a lost one, '
                "pass --na-value."
            )
            cautions.append(Caution("negative-duration", message))
    return cautions


def unused_censoring(units: SurveyedUnits) -> list[Caution]:
    """For each outcome, the unused column that looks most like its censoring flag, if any does."""
    cautions = []
    for outcome in units.outcomes:
        if outcome.numbers is None or outcome.levels < _FEWEST_TIMES or outcome.numbers.min() < 0:
            continue
        # A file's flag belongs to its times, and not to some other outcome.
        if not names.is_duration(outcome.name) and any(map(_names_a_time, units.study.units.unused_columns)):
            continue
        times = np.append(outcome.numbers, np.nan)[outcome.codes]
        flags = (
            _as_flag(column, outcome.name, times, units) for column in units.unused if column.levels <= _MOST_LABELS
        )
        if found := [flag for flag in flags if flag]:
            _, column, censored = max(found, key=lambda flag: flag[0])
            cautions.append(_caution(column, censored, outcome.name, units))
        elif beside := _flag_beside(outcome.name, units):
            cautions.append(_caution_of_unnamed_flag(beside, outcome.name, units))
    return cautions


def _flag_beside(outcome: str, units: SurveyedUnits) -> Column | None:
    """A yes/no column that stands next to a time to an event, or has a name that says nothing.

    Censoring that is unrelated to the times leaves no trace in them, so only the file's layout can show it.
    """
    if not names.is_time_to_event(outcome):
        return None
    headers = units.study.table.headers
    steps = {header: position - headers.index(outcome) for position, header in enumerate(headers)}
    flags = [
        column
        for column in units.unused
        if column.levels == 2
        and _is_yes_or_no(column)
        and not has_one_arm_each(column, units)
        and not names.is_trait(column.name)
        and (abs(steps[column.name]) == 1 or names.says_nothing(column.name))
    ]
    return min(flags, key=lambda column: (abs(steps[column.name]), steps[column.name] < 0), default=None)


def _caution_of_unnamed_flag(column: Column, outcome: str, units: SurveyedUnits) -> Caution:
    no, yes = sorted(column.labels, key=lambda label: unnumbered(label) in _YES)
    return Caution(
        "possible-censoring",
        f"{units.subject(column)} holds only {quoted(no)} and {quoted(yes)} beside the times in {quoted(outcome)}, "
        "which are all read as exact. If it says whether the event was seen, pass "
        f"--censored {quoted(f'{column.name}={no}')}; if it marks the censored times, give that option {quoted(yes)} "
        "instead. If neither, the result stands.",
    )


def _caution(column: Column, censored: list[int], outcome: str, units: SurveyedUnits) -> Caution:
    labels = [column.labels[code] for code in censored]
    options = " ".join(f"--censored {quoted(f'{column.name}={label}')}" for label in labels)
    message = (
        f"{units.subject(column)} looks like a censoring flag for {quoted(outcome)}: it is {listed(labels)} in "
        f"{int(column.sizes[censored].sum()):,} of {len(column.codes):,} rows, whose outcomes are read as exact. "
        f"If their true outcomes are at least those given, pass {options}."
    )
    # Many published data sets have "cens" or "censor" at 1 for an event.
    if {"cens", "censor"} & set(names.words(column.name)):
        message += " Check its coding first: under this name some files mark the events."
    return Caution("possible-censoring", message)


def _names_a_time(header: str) -> bool:
    return names.is_duration(header) and not names.is_censoring(header) and not names.is_event(header, "")


def _as_flag(column: Column, outcome: str, times: Floats, units: SurveyedUnits) -> tuple[int, Column, list[int]] | None:
    """The number of signs that it is the outcome's flag, and the codes that would mean censored."""
    signs, censored = _named_as_flag(column, outcome)
    if column.levels == 2 and not has_one_arm_each(column, units) and (signs or _is_yes_or_no(column)):
        known = column.filled & ~np.isnan(times)
        for code in censored or (0, 1):
            if shown := _signs_in_times(times[known], column.codes[known] == code, units):
                signs, censored = signs + shown, [code]
                break
    if not censored or len(censored) == column.levels or signs + names.is_duration(outcome) < _SIGNS_NEEDED:
        return None
    return signs + 2 * len(set(names.words(column.name)) & set(names.words(outcome))), column, censored


def _named_as_flag(column: Column, outcome: str) -> tuple[int, list[int]]:
    labels = list(map(unnumbered, column.labels))
    unseen = names.without_event(set(labels))
    if said := {label for label in labels if names.is_censoring(label) and not _is_negated(label)}:
        return _SIGNS_NEEDED, [code for code, label in enumerate(labels) if label in said | unseen]
    no = [code for code, label in enumerate(labels) if label in _NO | unseen]
    if names.is_censoring(column.name) and no:
        means_event = _is_negated(column.name) or bool(unseen)
        return _SIGNS_NEEDED, no if means_event else [code for code in range(column.levels) if code not in no]
    if names.is_unfinished(column.name) and column.levels == 2 and no and not unseen:
        return 1, [1 - no[0]]
    if names.is_event(column.name, outcome) or unseen:
        # R's survival package also takes 1 for censored and 2 for dead.
        censored = [labels.index("1")] if set(labels) == {"1", "2"} else no
        return int(bool(censored)), censored
    return 0, []


def _is_negated(text: str) -> bool:
    return any(word.startswith(("un", "no")) for word in names.words(text))


def _is_yes_or_no(column: Column) -> bool:
    return all(unnumbered(label) in _NO | _YES for label in column.labels)


def _signs_in_times(times: Floats, flagged: Bools, units: SurveyedUnits) -> int:
    """Follow-up ends with the study, so censored times tend to be the longest, or all the same."""
    inside, outside = times[flagged], np.sort(times[~flagged])
    if min(len(inside), len(outside)) < _FEWEST_TIMES:
        return 0
    if inside.min() == inside.max() >= outside[-1]:
        return _SIGNS_NEEDED if len(np.unique(outside)) >= 2 * _FEWEST_TIMES else 1
    # A flag that cuts the outcome cleanly in two was computed from it.
    if inside.min() > outside[-1]:
        return 0
    below = np.searchsorted(outside, inside, "left") + np.searchsorted(outside, inside, "right")
    link = below.mean() / 2 / len(outside)
    z = (link - 0.5) / np.sqrt((len(times) + 1) / (12 * len(inside) * len(outside)))
    return int(link >= _STRONG_LINK and is_beyond_chance(normal_tail(z), units))
