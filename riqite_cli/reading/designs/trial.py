"""From a table to a validated trial, with a record of how each column was understood."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.trial import Trial
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.designs.arms import Arms, assign_arms
from riqite_cli.reading.options import ReadOptions
from riqite_cli.reading.source import read_table
from riqite_cli.reading.table import Table

DEFAULT_STRATUM = "stratum"
_MOST_NAMED = 5


@dataclass(frozen=True, kw_only=True)
class TrialColumns:
    treatment: str
    outcome: str
    strata: tuple[str, ...] | None
    """None: the default column, if the file has it."""
    treated: tuple[str, ...] = ()
    control: tuple[str, ...] = ()
    baseline: str | None = None
    threshold: str | None = None
    missing: Missing = Missing.WORST_CASE


@dataclass(frozen=True)
class Study:
    trial: Trial
    table: Table
    columns: TrialColumns
    """As the file spells them, with the labels that each arm turned out to have."""
    left_out: dict[str, int]
    lost_treated: int
    lost_control: int
    cautions: tuple[Caution, ...]

    @property
    def n_lost(self) -> int:
        return self.lost_treated + self.lost_control


@dataclass(frozen=True)
class _Strata:
    codes: Ints
    name: Callable[[int], str]

    def arm_sizes(self, treated: Bools, rows: Bools) -> tuple[Ints, Ints]:
        count = int(self.codes.max()) + 1
        in_treated, in_control = (np.bincount(self.codes[rows & arm], minlength=count) for arm in (treated, ~treated))
        return in_treated, in_control

    def listed(self, chosen: Bools) -> str:
        names = sorted(map(self.name, np.flatnonzero(chosen).tolist()))
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        return ", ".join(names[:_MOST_NAMED]) + more


def read_study(path: str, options: ReadOptions, asked: TrialColumns, *, matched: bool = False) -> Study:
    """If `matched`, every stratum must be a set with one treated unit or one control."""
    strata_asked = (DEFAULT_STRATUM,) if asked.strata is None else asked.strata
    wanted = (asked.treatment, asked.outcome, *strata_asked, asked.baseline, asked.threshold)
    table = read_table(path, options, [name for name in wanted if name is not None])
    arms = assign_arms(table, table.column_name(asked.treatment, "--treatment"), asked.treated, asked.control)
    columns = _as_spelled(table, asked, arms)
    treated, included = arms.arm == 1, arms.arm >= 0
    strata = _read_strata(table, columns.strata or (), included)
    if matched:
        _check_matched_sets(table, columns, strata, treated, included)

    outcome = table.numbers(columns.outcome, "--outcome")
    baseline = None if columns.baseline is None else table.numbers(columns.baseline, "--baseline")
    lost = included & (np.isnan(outcome) if baseline is None else np.isnan(outcome - baseline))
    _check_losses(table, columns, lost, included, np.isnan(outcome))
    kept = included & ~lost if columns.missing is Missing.DROP else included
    cautions = _one_armed_strata(table, columns, strata, treated, kept)
    trial = Trial.of_units(
        outcome[kept],
        treated[kept],
        strata.codes[kept],
        baseline=None if baseline is None else baseline[kept],
        own_threshold=None if columns.threshold is None else _read_thresholds(table, columns.threshold, kept),
    )
    lost_by_arm = int((lost & treated).sum()), int((lost & ~treated).sum())
    return Study(trial, table, columns, arms.left_out, *lost_by_arm, (*table.cautions, *cautions))


def _as_spelled(table: Table, asked: TrialColumns, arms: Arms) -> TrialColumns:
    roles: dict[str, str] = {}

    def claim(name: str, flag: str) -> str:
        spelled = table.column_name(name, flag)
        if roles.setdefault(spelled, flag) != flag and {flag, roles[spelled]} & {"--treatment", "--outcome"}:
            raise InputError(
                f'{table.name}: column "{spelled}" is given for both {roles[spelled]} and {flag}. '
                "Name a different column for each."
            )
        return spelled

    treatment, outcome = claim(asked.treatment, "--treatment"), claim(asked.outcome, "--outcome")
    strata = asked.strata if asked.strata is not None else (DEFAULT_STRATUM,) * table.has(DEFAULT_STRATUM)
    return TrialColumns(
        treatment=treatment,
        outcome=outcome,
        strata=tuple(dict.fromkeys(claim(name, "--stratum") for name in strata)),
        treated=tuple(sorted(arms.treated_labels)),
        control=tuple(sorted(arms.control_labels)),
        baseline=None if asked.baseline is None else claim(asked.baseline, "--baseline"),
        threshold=None if asked.threshold is None else claim(asked.threshold, "--threshold-column"),
        missing=asked.missing,
    )


def _read_strata(table: Table, names: tuple[str, ...], included: Bools) -> _Strata:
    columns = [table.labels(name, "--stratum") for name in names]
    codes, first_rows = np.zeros(table.n_rows, np.int64), np.zeros(1, np.int64)
    for name, labels in zip(names, columns, strict=True):
        if (unplaced := included & (labels.codes < 0)).any():
            raise InputError(
                f'{_first(table, unplaced)} has no stratum in column "{name}". Fill in the stratum in which the '
                "unit was randomized, or pass --no-stratum if there were none."
            )
        crossed = codes * (len(labels.names) + 1) + labels.codes + 1
        _, first_rows, codes = np.unique(crossed, return_index=True, return_inverse=True)
    return _Strata(
        codes,
        lambda code: " × ".join(f'"{labels.names[labels.codes[first_rows[code]]]}"' for labels in columns),
    )


def _first(table: Table, rows: Bools) -> str:
    others = int(rows.sum()) - 1
    return f"{table.place(int(rows.argmax()))}: this row" + (f", like {others:,} more," if others else "")


def _check_matched_sets(table: Table, columns: TrialColumns, strata: _Strata, treated: Bools, rows: Bools) -> None:
    if not columns.strata:
        raise InputError(f"{table.name}: sensitivity needs matched sets. Name their column with -s.")
    in_treated, in_control = strata.arm_sizes(treated, rows)
    if (unfit := (in_treated != 1) & (in_control != 1) & (in_treated + in_control > 0)).any():
        raise InputError(
            f"{table.name}: a matched set needs exactly one treated unit or exactly one control, which is not so "
            f"in {strata.listed(unfit)} of {' × '.join(columns.strata)}. Split or remove such sets, or use "
            "`riqite bounds` if treatment was randomized."
        )


def _check_losses(table: Table, columns: TrialColumns, lost: Bools, included: Bools, no_outcome: Bools) -> None:
    if not lost.any():
        return
    column = columns.outcome if no_outcome[lost.argmax()] else columns.baseline
    if columns.missing is Missing.ERROR:
        raise InputError(
            f'{_first(table, lost)} has no value in column "{column}". Fill it in, or pass --missing worst-case '
            "(valid whatever caused the loss) or --missing drop."
        )
    if (lost == included).all():
        raise InputError(f'{table.name}: no unit has a value in column "{column}". Name another column.')


def _one_armed_strata(
    table: Table, columns: TrialColumns, strata: _Strata, treated: Bools, rows: Bools
) -> list[Caution]:
    in_treated, in_control = strata.arm_sizes(treated, rows)
    if not (in_treated * in_control).any():
        if columns.strata:
            raise InputError(
                f"{table.name}: no stratum of {' × '.join(columns.strata)} holds both arms, so nothing can be "
                "compared. Check --stratum; if whole clusters were assigned, use `riqite clusters`."
            )
        raise InputError(
            f"{table.name}: --missing drop leaves one arm empty, as all its outcomes were lost. Check the file."
        )
    one_armed = (in_treated == 0) != (in_control == 0)
    if not one_armed.any():
        return []
    units = int((in_treated + in_control)[one_armed].sum())
    message = (
        f"Only one arm is present in {strata.listed(one_armed)} of {' × '.join(columns.strata or ())}. Such a stratum "
        f"carries no evidence: its units ({units:,} in all) stay in the total and get no finite limit."
    )
    return [Caution("one-arm-stratum", message)]


def _read_thresholds(table: Table, name: str, rows: Bools) -> Floats:
    values = table.numbers(name, "--threshold-column")
    if (empty := rows & np.isnan(values)).any():
        raise InputError(f'{_first(table, empty)} has no bound in column "{name}". Give every unit its bound.')
    return values[rows]
