"""From a study to a trial in a few large clusters. The mode is told from where treatment varies."""

from dataclasses import dataclass

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools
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


@dataclass(frozen=True)
class ClusterData:
    """A study, arranged as the test of clusters takes it."""

    study: Study
    members: Members
    analysed: Bools
    """Which of the members are in the trial."""
    trial: ClusterTrial
    n_clusters: int
    left_out: list[str]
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
    def n_dropped(self) -> int:
        return self.n_missing if self.study.missing is Missing.DROP else 0

    @property
    def n_not_estimable(self) -> int:
        """How many members are left out because their cluster or pair gives no estimate."""
        return int((~self.analysed).sum()) - self.n_dropped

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

    codes, counted = groups.codes[members.rows], members.counted(options.missing)
    arms = (members.treated, ~members.treated)
    beside_treated, beside_control = (np.isin(codes, codes[counted & arm]) for arm in arms)
    usable = beside_treated | beside_control if mode is Mode.BETWEEN else beside_treated & beside_control
    analysed = counted & usable
    trial = ClusterTrial(mode, *(_samples(members, analysed & arm, groups) for arm in arms))
    n_clusters = len(np.unique(clusters.codes[members.rows[analysed]])) if clusters else len(trial.samples)
    left_out = [groups.names[code] for code in np.unique(codes[~usable])]
    data = ClusterData(study, members, analysed, trial, n_clusters, left_out)
    _check_estimable(data)
    return data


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


def _samples(members: Members, chosen: Bools, groups: Labels) -> tuple[ClusterArm, ...]:
    """The `chosen` members of each cluster or pair that has any."""
    codes = groups.codes[members.rows]
    order = np.flatnonzero(chosen)[np.argsort(codes[chosen], kind="stable")]
    present, firsts = np.unique(codes[order], return_index=True)
    samples = []
    for code, units in zip(present.tolist(), np.split(order, firsts)[1:], strict=True):
        seen = units[members.complete[units]]
        doses = None if members.doses is None else members.doses[seen]
        ends = None if members.ends is None else np.sort(members.ends[:, units])
        samples.append(ClusterArm(groups.names[code], members.outcomes[seen], members.covariates[seen], doses, ends))
    return tuple(samples)


def _check_estimable(data: ClusterData) -> None:
    """Refuse a trial that gives no estimate, and warn of the clusters or pairs that it leaves out."""
    table, trial, group, names = data.study.table, data.trial, data.trial.mode.group, listed(data.left_out, 10)
    lacking = "no unit with complete data" if trial.mode is Mode.BETWEEN else "complete data in at most one arm"
    remedy = f"Check the outcomes, and the columns given to --treatment and --{group}."
    if data.dose:
        lacking, remedy = "only one dose", "The dose must vary within a cluster, or within a --pair of clusters."
    if not trial.n_curves:
        raise InputError(
            f"{table.name}: no effect can be estimated, as these {group}s have {lacking}: {names}. {remedy}"
        )
    if empty := [sample.name for sample in trial.samples if not len(sample.outcomes)]:
        raise InputError(
            f"{table.name}: every outcome of an arm is lost in {listed(empty, 10)}, so the worst case leaves its "
            "effect open at every quantile. Pass --missing drop, if the same units would be lost in either arm."
        )
    if data.left_out:
        message = f"The effect can't be estimated in these {group}s, which have {lacking} and are left out: {names}."
        table.warn(Caution("not-estimable", message))
