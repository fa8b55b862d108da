"""Strata that the analysis leaves out, and strata that are none."""

from collections import Counter
from itertools import compress

import numpy as np

from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.cells import listed, means_missing, quoted, trimmed
from riqite_cli.reading.checks.chance import (
    FALSE_ALARMS,
    chance_of_balance,
    chance_of_unequal_shares,
    is_beyond_chance,
)
from riqite_cli.reading.checks.columns import Column, SurveyedUnits
from riqite_cli.reading.checks.groups import has_one_arm_each
from riqite_cli.reading.label_column import first_disagreement
from riqite_cli.reading.study.study import Study

# Beside these, NA is North America.
_WORLD_REGIONS = frozenset({"EU", "EUR", "EMEA", "APAC", "ASIA", "LATAM", "ROW"})
_USUAL_SHARES = np.array([1 / 10, 1 / 5, 1 / 4, 1 / 3, 2 / 5, 1 / 2, 3 / 5, 2 / 3, 3 / 4, 4 / 5, 9 / 10])
# Pearson's test needs about this many units for each label.
_FEWEST_UNITS = 8


def missing_strata(study: Study) -> list[Caution]:
    """R writes NA for a unit that was left unmatched, and all such units would be compared with each other."""
    assignment, cautions = study.assignment, []
    kind = "matched set" if assignment.matched else "stratum"
    for name in assignment.strata.columns:
        counts = Counter(compress(assignment.units.table.cells(name, "--stratum"), assignment.included.tolist()))
        absent: Counter[str] = Counter()
        for cell, count in counts.items():
            if isinstance(cell, str) and means_missing(label := trimmed(cell)):
                absent[label] += count
        if _WORLD_REGIONS & counts.keys():
            del absent["NA"]
        if absent and len(counts) > 1:
            options = " ".join(f"--where {quoted(f'{name}!={label}')}" for label in absent)
            message = (
                f"Column {quoted(name)} is {listed(list(absent))} in {absent.total():,} of the rows, which are "
                f"analysed as one {kind}. If it means that they have none, leave them out with {options}. If it is a "
                "real name, the result stands."
            )
            cautions.append(Caution("missing-stratum", message))
    return cautions


def unnamed_folders(units: SurveyedUnits) -> Caution | None:
    """A warning that the folders of a Parquet data set may be strata."""
    folders = units.study.table.folder_column
    for column in units.unused:
        if column.name == folders and _divides_strata(column, units) and not has_one_arm_each(column, units):
            return Caution(
                "unnamed-folders",
                f"The rows come from {column.levels:,} folders, such as {quoted(column.labels[0])}, whose names "
                f"give no column, so they are pooled. If {units.study.unit_name} were randomized within them, "
                f"{_remedy(column, units.study)}, or name the folders like {quoted(f'stratum={column.labels[0]}')}.",
            )
    return None


def unused_strata(units: SurveyedUnits) -> Caution | None:
    """A warning of the unused column that looks most like the randomization's strata, if any does."""
    found = [(column, evidence) for column in units.unused if (evidence := _evidence(column, units))]
    if not found:
        return None
    column, evidence = min(found, key=lambda pair: (not names.is_stratum(pair[0].name), -pair[0].levels))
    study, otherwise = units.study, " If there were none, pass --no-stratum."
    if study.stratifying_columns or study.command == "monitor":
        otherwise = ""
    return Caution(
        "possible-strata",
        f"{units.subject(column)} looks like the randomization's strata or blocks, and is not used: {evidence}. "
        f"If {study.unit_name} were randomized within it, {_remedy(column, study)}.{otherwise}",
    )


def _remedy(column: Column, study: Study) -> str:
    if study.command == "monitor" and not study.units.named_by("--block"):
        return f"pass --block {quoted(column.name)} with --block-size, or a column of chances as --probability"
    return f"{'add' if study.stratifying_columns else 'pass'} --stratum {quoted(column.name)}"


def _evidence(column: Column, units: SurveyedUnits) -> str | None:
    treated = column.count(units.treated)
    mixed = (treated > 0) & (treated < column.sizes)
    # Every unit has a stratum, and nearly every stratum both arms.
    if column.filled.mean() < 0.95 or column.sizes[mixed].sum() < 0.8 * column.sizes.sum():
        return None
    if column.holds_dates or not _divides_strata(column, units):
        return None
    is_likely = names.is_stratum(column.name) or names.is_place(column.name)

    def stands_out(chance: float) -> bool:
        # Few columns have such a name, so the many others need not be allowed for.
        return chance < FALSE_ALARMS / 2 if is_likely else is_beyond_chance(chance, units)

    is_unequal = column.sizes.mean() >= _FEWEST_UNITS and stands_out(chance_of_unequal_shares(column, units))
    if is_unequal and (is_likely or _is_planned(column, units)):
        shares = treated / column.sizes
        ends = (int(shares.argmin()), int(shares.argmax()))
        low, high = (f"{shares[end]:.0%} in {quoted(column.labels[end])}" for end in ends)
        return f"the share treated runs from {low} to {high}, further than chance explains"
    if stands_out(chance_of_balance(column, units)):
        return f"the arms are more evenly split within its {column.levels:,} values than chance explains"
    if names.is_stratum(column.name) and mixed.sum() > 1:
        return f"it is named so, and {int(mixed.sum()):,} of its {column.levels:,} values hold both arms"
    return None


def _divides_strata(column: Column, units: SurveyedUnits) -> bool:
    return first_disagreement(units.strata, column.codes, column.filled) is not None


def _is_planned(column: Column, units: SurveyedUnits) -> bool:
    """Whatever treatment changes also differs by arm. But it is not laid out in lists, equal sizes or round ratios."""
    if any(map(names.is_grade, column.labels)) or set(column.labels) == {"0", "1"}:
        return False
    if column.is_contiguous:
        return True
    shares = column.count(units.treated) / column.sizes
    are_round = np.isclose(shares[:, None], _USUAL_SHARES).any(axis=1).all()
    if column.numbers is not None:
        return bool(are_round and np.ptp(column.sizes) == 0)
    return bool(are_round or (np.ptp(column.sizes) == 0 and column.levels > 2))
