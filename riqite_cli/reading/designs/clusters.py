"""From a study to a trial in a few large clusters. The mode is told from where treatment varies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.engine.clusters.trial import ClusterArm, ClusterTrial, Mode
from riqite_cli.problems import Caution, InputError
from riqite_cli.reading.cells import listed, quoted
from riqite_cli.reading.designs.cluster_members import Members, read_members
from riqite_cli.reading.label_column import Labels, first_disagreement
from riqite_cli.reading.options.periods import ClusterOptions
from riqite_cli.reading.study.study import Study
from riqite_cli.reading.table import Table

# Every treated cluster may be compared with every control cluster.
_MOST_CLUSTERS = 2000


@dataclass(frozen=True, kw_only=True)
class ClusterData:
    """A study, arranged as the test of clusters takes it."""

    study: Study
    members: Members
    analysed: Bools
    """Which of the members are in the trial."""
    trial: ClusterTrial
    n_clusters: int
    left_out: tuple[str, ...]
    """Clusters, or pairs, in which the effect can't be estimated."""

    @property
    def dose(self) -> str | None:
        """The column of doses, if they stand in place of arms."""
        return next(iter(self.study.units.named_by("--dose")), None)

    @property
    def treated_rows(self) -> Bools:
        """For each row of the table of units, whether it stands for a treated member."""
        return np.isin(np.arange(self.study.units.table.n_rows), self.members.rows[self.members.treated])

    @property
    def n_missing(self) -> int:
        return int((~self.members.complete).sum())

    @property
    def limited(self) -> Bools:
        """The members whose outcome is known only by a limit."""
        return self.members.complete & self.study.outcome.limited[self.members.rows]


def cluster_data(study: Study, options: ClusterOptions) -> ClusterData:
    """Sort a study's units into the arms of their clusters, and refuse a design that the test can't take."""
    table, cluster = study.units.table, options.cluster_column(study.table.has)
    roles = options.roles(table.has)
    table.refuse_shared_columns(roles)
    # A baseline may be a covariate too.
    table.refuse_shared_columns(
        [*(role for role in roles if role[0] != "--covariate"), ("--baseline", options.baseline)]
    )
    pairs = None if options.pair is None else table.identifiers(options.pair, "--pair")
    clusters = None if cluster is None else table.identifiers(cluster, "--cluster")
    groups = pairs or clusters
    assert groups, "there are pairs or clusters"
    if len(groups.names) > _MOST_CLUSTERS:
        raise InputError(
            f"{table.name}: {options.pair or cluster} has {len(groups.names):,} labels, and this test is for a few "
            f"large clusters (at most {_MOST_CLUSTERS:,}). Check the column. Many clusters that were treated whole "
            "suit `riqite benefit --cluster`; groups within which units were randomized, `riqite benefit --stratum`."
        )
    members = read_members(study, options, groups.codes, (clusters or groups).codes)
    if pairs and clusters:
        _check_pairs(table, members, pairs, clusters)
    mode = Mode.PAIRED if pairs else Mode.WITHIN if options.dose is not None else _mode(table, members, groups)
    counted = members.counted(options.missing)
    trial, left_out = _gather(table, mode, members, counted, groups)

    analysed = counted & ~np.isin(groups.codes[members.rows], left_out)
    return ClusterData(
        study=study,
        members=members,
        analysed=analysed,
        trial=trial,
        n_clusters=len(np.unique(clusters.codes[members.rows[analysed]])) if clusters else len(trial.samples),
        left_out=tuple(groups.names[code] for code in left_out),
    )


def _check_pairs(table: Table, members: Members, pairs: Labels, clusters: Labels) -> None:
    """Refuse a cluster that is in two pairs or, unless there are doses, in both arms."""
    codes = clusters.codes[members.rows]
    checks = (
        (pairs.codes[members.rows], "is in two pairs", "Give each cluster its own label and one pair."),
        (members.treated, "has both arms", "With --pair, clusters are treated whole."),
    )
    for values, problem, remedy in checks if members.doses is None else checks[:1]:
        if clash := first_disagreement(codes, values):
            first, second = (table.place(members.rows[unit]) for unit in clash)
            name = quoted(clusters.names[codes[clash[0]]])
            raise InputError(f"{second}: cluster {name} {problem} (compare {first}). {remedy}")


def _mode(table: Table, members: Members, clusters: Labels) -> Mode:
    """Treatment varies within the clusters if most hold both arms, and between them if none does."""
    # An incomplete unit of a panel may have left before its treatment showed.
    known = members.complete | members.treated if members.periods else slice(None)
    codes, treated = clusters.codes[members.rows][known], members.treated[known]
    mixed = np.intersect1d(codes[treated], codes[~treated])
    whole = np.setxor1d(codes[treated], codes[~treated])
    if 0 < len(mixed) < len(whole):
        both, one = ([clusters.names[code] for code in some] for some in (mixed, whole))
        raise InputError(
            f"{table.name}: the design is unclear. Most clusters have one arm ({listed(one, 5)}), but some "
            f"have both ({listed(both, 5)}). If clusters were treated whole, give every unit its cluster's "
            "assigned arm. If not, leave out the clusters that have one arm with --where."
        )
    return Mode.WITHIN if len(mixed) else Mode.BETWEEN


def _gather(
    table: Table, mode: Mode, members: Members, counted: Bools, groups: Labels
) -> tuple[ClusterTrial, list[int]]:
    """The trial, and the codes of the clusters or pairs that it leaves out."""
    codes = groups.codes[members.rows]
    treated, control = (
        _samples(members, np.flatnonzero(counted & arm), codes, groups.names)
        for arm in (members.treated, ~members.treated)
    )
    usable = treated.keys() | control.keys() if mode is Mode.BETWEEN else treated.keys() & control.keys()
    left_out = sorted(set(codes.tolist()) - usable)
    names = listed([groups.names[code] for code in left_out], 10)
    things = "pairs" if mode is Mode.PAIRED else "clusters"
    lacking = "no unit with complete data" if mode is Mode.BETWEEN else "complete data in at most one arm"
    remedy = f"Check the outcomes, and the columns given to --treatment and --{things[:-1]}."
    if members.doses is not None:
        lacking, remedy = "only one dose", "The dose must vary within a cluster, or within a --pair of clusters."
    arms = [tuple(arm[code] for code in sorted(usable & arm.keys())) for arm in (treated, control)]
    if not all(arms):
        raise InputError(
            f"{table.name}: no effect can be estimated, as these {things} have {lacking}: {names}. {remedy}"
        )
    if empty := [sample.name for arm in arms for sample in arm if not len(sample.outcomes)]:
        raise InputError(
            f"{table.name}: every outcome of an arm is lost in {listed(empty, 10)}, so the worst case leaves its "
            "effect open at every quantile. Pass --missing drop, if the same units would be lost in either arm."
        )
    if left_out:
        message = f"The effect can't be estimated in these {things}, which have {lacking} and are left out: "
        table.warn(Caution("not-estimable", f"{message}{names}."))
    return ClusterTrial(mode, *arms), left_out


def _samples(members: Members, chosen: Ints, codes: Ints, names: Sequence[str]) -> dict[int, ClusterArm]:
    chosen = chosen[np.argsort(codes[chosen], kind="stable")]
    present, firsts = np.unique(codes[chosen], return_index=True)
    complete, samples = members.complete, {}
    for code, units in zip(present.tolist(), np.split(chosen, firsts)[1:], strict=True):
        seen = units[complete[units]]
        doses = None if members.doses is None else members.doses[seen]
        ends = None if members.ends is None else np.sort(members.ends[:, units])
        samples[code] = ClusterArm(names[code], members.outcomes[seen], members.covariates[seen], doses, ends)
    return samples
