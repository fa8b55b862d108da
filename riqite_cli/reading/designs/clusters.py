"""From a table to a trial in clusters. The mode is told from where treatment varies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.clusters.trial import ClusterTrial, Mode, Sample
from riqite_cli.engine.decimal_grid import find_grid
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import listed, quoted
from riqite_cli.reading.designs.arms import assign_arms
from riqite_cli.reading.designs.covariates import read_covariates
from riqite_cli.reading.designs.identifiers import first_disagreement, read_identifiers, refuse_shared_columns
from riqite_cli.reading.designs.panel import PanelLayout, read_panel
from riqite_cli.reading.table import Labels, Table

# Every treated cluster may be compared with every control cluster.
_MOST_CLUSTERS = 2000


@dataclass(frozen=True, kw_only=True)
class ClusterLayout:
    """With `pair` and no `cluster`, the file needs no clusters: each arm of a pair is one."""

    cluster: str | None
    pair: str | None
    treatment: str
    outcome: str
    baseline: str | None
    covariates: tuple[str, ...]
    treated: tuple[str, ...]
    control: tuple[str, ...]
    missing: Missing
    panel: PanelLayout | None

    def wanted(self) -> list[str]:
        named = [self.cluster or "cluster", self.pair, self.treatment, self.outcome, self.baseline]
        panel = [self.panel.unit, self.panel.period] if self.panel else []
        return [column for column in (*named, *self.covariates, *panel) if column is not None]


@dataclass(frozen=True, kw_only=True)
class ClusterData:
    trial: ClusterTrial
    n_clusters: int
    n_missing: int
    left_out: tuple[str, ...]
    """Clusters, or pairs, in which the effect can't be estimated."""
    other_arms: dict[str, int]
    periods: tuple[str, ...]
    categorical: tuple[str, ...]
    resolved: dict[str, str | list[str] | None]
    """The columns and labels as the file spells them, by option."""


@dataclass(frozen=True)
class _Units:
    """Every unit of either arm, with NaN for what is missing."""

    rows: Ints
    treated: Bools
    outcomes: Floats
    covariates: Floats

    @property
    def complete(self) -> Bools:
        return np.asarray(~np.isnan(np.hstack([self.outcomes, self.covariates])).any(axis=1))


def read_clusters(table: Table, layout: ClusterLayout) -> ClusterData:
    cluster = layout.cluster or ("cluster" if layout.pair is None or table.has("cluster") else None)
    resolved = _resolve_columns(table, layout, cluster)
    arms = assign_arms(table, layout.treatment, layout.treated, layout.control)
    pairs = None if layout.pair is None else read_identifiers(table, layout.pair, "--pair")
    clusters = None if cluster is None else read_identifiers(table, cluster, "--cluster")
    groups = pairs or clusters
    assert groups, "there are pairs or clusters"
    if len(groups.names) > _MOST_CLUSTERS:
        raise InputError(
            f"{table.name}: {layout.pair or cluster} has {len(groups.names):,} labels, and this test is for a few "
            f"large clusters (at most {_MOST_CLUSTERS:,}). Check the column, or use `riqite bounds --stratum`."
        )
    values = _outcomes(table, layout)
    covariates, categorical = read_covariates(table, layout.covariates)

    if layout.panel:
        panel = read_panel(table, layout.panel, (clusters or groups).codes, arms, values)
        units, periods = (
            _Units(panel.rows, panel.treated, panel.outcomes, covariates[panel.rows]),
            panel.periods,
        )
    else:
        rows = np.flatnonzero(arms.arm >= 0)
        units, periods = _Units(rows, arms.arm[rows] == 1, values[rows, None], covariates[rows]), ()
    _check_missing(table, layout, units)
    if pairs and clusters:
        _check_pairs(table, units, pairs, clusters)
    mode = Mode.PAIRED if pairs else _mode(table, units, groups)
    trial, left_out = _gather(table, mode, units, groups)

    kept = units.complete & ~np.isin(groups.codes[units.rows], left_out)
    return ClusterData(
        trial=trial,
        n_clusters=len(np.unique(clusters.codes[units.rows[kept]])) if clusters else len(trial.samples),
        n_missing=int((~units.complete).sum()),
        left_out=tuple(groups.names[code] for code in left_out),
        other_arms=arms.left_out,
        periods=periods,
        categorical=tuple(categorical),
        resolved=resolved | {"treated": list(arms.treated_labels), "control": list(arms.control_labels)},
    )


def _resolve_columns(table: Table, layout: ClusterLayout, cluster: str | None) -> dict[str, str | list[str] | None]:
    roles = [
        ("--cluster", cluster),
        ("--pair", layout.pair),
        ("--treatment", layout.treatment),
        ("--outcome", layout.outcome),
        ("--unit", layout.panel.unit if layout.panel else None),
        ("--period", layout.panel.period if layout.panel else None),
    ]
    # A baseline may be a covariate too.
    baseline = ("--baseline", layout.baseline)
    refuse_shared_columns(table, [*roles, baseline])
    refuse_shared_columns(table, [*roles, *(("--covariate", column) for column in layout.covariates)])
    covariates = {table.column_name(column, "--covariate") for column in layout.covariates}
    headers = {flag[2:]: column and table.column_name(column, flag) for flag, column in (*roles, baseline)}
    return {**headers, "covariate": sorted(covariates)}


def _outcomes(table: Table, layout: ClusterLayout) -> Floats:
    values = table.numbers(layout.outcome, "--outcome")
    if layout.baseline is None:
        return values
    baseline = table.numbers(layout.baseline, "--baseline")
    grid = find_grid(values, baseline)
    return grid.from_steps(grid.to_steps(values) - grid.to_steps(baseline))


def _check_missing(table: Table, layout: ClusterLayout, units: _Units) -> None:
    lost = ~units.complete
    if not lost.any():
        return
    needed = "an outcome in one of the three periods" if layout.panel else "an outcome"
    needed += "".join(
        f" or a {role}" for role, used in (("baseline", layout.baseline), ("covariate", layout.covariates)) if used
    )
    if layout.missing is Missing.ERROR:
        raise InputError(
            f"{table.place(units.rows[lost][0])}: the unit lacks {needed}. Add it, or pass --missing drop."
        )
    message = (
        f"Units that lack {needed} are left out: {(lost & units.treated).sum():,} treated and "
        f"{(lost & ~units.treated).sum():,} control. This assumes that the same units would be lost in "
        "either arm."
    )
    table.warn(Caution("missing-dropped", message))


def _check_pairs(table: Table, units: _Units, pairs: Labels, clusters: Labels) -> None:
    codes, everyone = clusters.codes[units.rows], np.ones(len(units.rows), dtype=bool)
    for values, problem, remedy in (
        (pairs.codes[units.rows], "is in two pairs", "Give each cluster its own label and one pair."),
        (units.treated.astype(np.int64), "has both arms", "With --pair, clusters are treated whole."),
    ):
        if clash := first_disagreement(codes, values, everyone):
            first, second = (table.place(units.rows[unit]) for unit in clash)
            name = quoted(clusters.names[codes[clash[0]]])
            raise InputError(f"{second}: cluster {name} {problem} (compare {first}). {remedy}")


def _mode(table: Table, units: _Units, clusters: Labels) -> Mode:
    # An incomplete unit of a panel may have left before its treatment showed.
    known = units.complete | units.treated if units.outcomes.shape[1] > 1 else slice(None)
    codes, treated = clusters.codes[units.rows][known], units.treated[known]
    mixed, whole = (
        np.intersect1d(codes[treated], codes[~treated]),
        np.setxor1d(codes[treated], codes[~treated]),
    )
    if 0 < len(mixed) < len(whole):
        both, one = ([clusters.names[code] for code in some] for some in (mixed, whole))
        raise InputError(
            f"{table.name}: the design is unclear. Most clusters have one arm ({listed(one, 5)}), but some "
            f"have both ({listed(both, 5)}). If clusters were treated whole, give every unit its cluster's "
            "assigned arm. If not, remove the clusters that have one arm."
        )
    return Mode.WITHIN if len(mixed) else Mode.BETWEEN


def _gather(table: Table, mode: Mode, units: _Units, groups: Labels) -> tuple[ClusterTrial, list[int]]:
    """The trial, and the codes of the clusters or pairs that it leaves out."""
    codes, complete = groups.codes[units.rows], units.complete
    treated, control = (
        _samples(units, np.flatnonzero(complete & arm), codes, groups.names) for arm in (units.treated, ~units.treated)
    )
    usable = treated.keys() | control.keys() if mode is Mode.BETWEEN else treated.keys() & control.keys()
    left_out = sorted(set(codes.tolist()) - usable)
    names = listed([groups.names[code] for code in left_out], 10)
    things = "pairs" if mode is Mode.PAIRED else "clusters"
    lacking = "no unit with complete data" if mode is Mode.BETWEEN else "complete data in at most one arm"
    arms = [tuple(arm[code] for code in sorted(usable & arm.keys())) for arm in (treated, control)]
    if not all(arms):
        raise InputError(
            f"{table.name}: no effect can be estimated, as these {things} have {lacking}: {names}. Check the "
            f"outcomes, and the columns given to --treatment and --{things[:-1]}."
        )
    if left_out:
        message = f"The effect can't be estimated in these {things}, which have {lacking} and are left out: "
        table.warn(Caution("not-estimable", f"{message}{names}."))
    return ClusterTrial(mode, *arms), left_out


def _samples(units: _Units, chosen: Ints, codes: Ints, names: Sequence[str]) -> dict[int, Sample]:
    chosen = chosen[np.argsort(codes[chosen], kind="stable")]
    present, firsts = np.unique(codes[chosen], return_index=True)
    return {
        code: Sample(names[code], units.outcomes[members], units.covariates[members])
        for code, members in zip(present.tolist(), np.split(chosen, firsts)[1:], strict=True)
    }
