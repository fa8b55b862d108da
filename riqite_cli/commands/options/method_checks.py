"""The refusal of rank analyses that no theorem covers: by the options alone, by the design, and by the data."""

from typing import TYPE_CHECKING

from riqite_cli.choices import Combine, Method, Missing, Solver, Units, Weights
from riqite_cli.problems import InputError

if TYPE_CHECKING:
    from collections.abc import Iterable

    from riqite_cli.engine.design import StrataSizes
    from riqite_cli.engine.quantiles.bounds import Question
    from riqite_cli.engine.quantiles.hypothesis import Hypothesis
    from riqite_cli.engine.ranks.analysis import Analysis
    from riqite_cli.reading.study.study import Study

_MOST_CHOSEN_QUANTILES = 1000
_MOST_NULL_VALUES = 100_000_000
_WHY_NO_STRATA = {
    Method.BERGER_BOOS: "it needs the treated to be a simple random sample of all units, and the large effects may "
    "gather in any stratum",
    Method.DIRECT: "it needs every order of the treated among all units to be equally likely",
}


def check_analysis(analysis: "Analysis") -> None:
    """Refuse options of a rank test that conflict with each other."""
    if analysis.units is not Units.ALL and analysis.method is not Method.POOLED:
        raise InputError(
            f"--method {analysis.method} is a way to speak of all units, and --units {analysis.units} asks about "
            "one arm. Drop one of the two."
        )
    if analysis.method is Method.DIRECT:
        if flag := _first_set(analysis, "stats", "combine", "weights", "solver", "ties", "draws"):
            raise InputError(
                f"{flag} does not apply to --method direct, which has its own statistic, draws nothing and takes "
                "ties at the worst case. Drop one of the two."
            )
    elif analysis.is_mean_difference:
        method = ["method"] if analysis.method is Method.BERGER_BOOS else []
        if flag := _first_set(analysis, "combine", "weights", "solver", *method):
            raise InputError(f"{flag} applies to rank scores, not to --stats mean-diff. Drop it, or use --stats wide.")
    else:
        _check_scores(analysis, stratified=False)


def _first_set(analysis: "Analysis", *names: str) -> str | None:
    """The first of these options that is not at its default, as typed."""
    chosen, default = vars(analysis), vars(type(analysis)())
    return next((f"--{name} {chosen[name]}" for name in names if chosen[name] != default[name]), None)


def _check_scores(analysis: "Analysis", *, stratified: bool) -> None:
    try:
        scores = analysis.scores(stratified=stratified)
    except ValueError as error:
        raise InputError(f"--stats: {error}") from None
    if analysis.weights is not Weights.RAW:
        return
    if unfit := [score for score in scores if not score.has_raw_form]:
        raise InputError(
            f"--weights raw sums plain ranks or binomials, and {unfit[0]} (from --stats {analysis.stats}) is "
            "neither. Use --stats wilcoxon or stephenson:N, or --weights size."
        )
    if analysis.combine is Combine.WITHIN or (analysis.combine is None and stratified and len(scores) > 1):
        raise InputError(
            "--weights raw can't be used with --combine within, the default for several scores with "
            "strata, which rescales each stratum. Pass --combine max-z or min-p, or use --weights size."
        )


def check_design(analysis: "Analysis", design: "StrataSizes") -> None:
    """Refuse a method that is not valid for these strata."""
    stratified = design.n_strata > 1
    if stratified and analysis.method in _WHY_NO_STRATA:
        raise InputError(
            f"--method {analysis.method} is not valid with strata: {_WHY_NO_STRATA[analysis.method]}. "
            "Use --method pooled."
        )
    if not analysis.is_mean_difference and analysis.method is not Method.DIRECT:
        _check_scores(analysis, stratified=stratified)
        _check_statistic(analysis.resolved(design), design)


def _check_statistic(analysis: "Analysis", design: "StrataSizes") -> None:
    from riqite_cli.engine.ranks.procedure import focal_arms, statistic_of

    assert analysis.draws, "the analysis is resolved"
    stratified, count = design.n_strata > 1, design.count_assignments(analysis.draws)
    draws, by_dp = min(count, analysis.draws), stratified and analysis.solver is Solver.DP
    if not by_dp and draws * len(analysis.scores(stratified=stratified)) <= _MOST_NULL_VALUES:
        return
    statistic = statistic_of(design, analysis, focal_arms(design, analysis)[0])
    if by_dp and statistic.n_totals > 1:
        raise InputError(
            f"--solver dp needs a statistic that adds over strata, and --combine {statistic.combine} of "
            "several scores does not. Use --solver cp-sat, or --combine within."
        )
    if draws * (len(statistic.scores) if count <= analysis.draws else statistic.n_totals) > _MOST_NULL_VALUES:
        raise InputError(
            f"{draws:,} draws of {len(statistic.scores)} scores are more than the limit of "
            f"{_MOST_NULL_VALUES:,} values. Pass fewer --draws or fewer --stats."
        )


def check_matched(study: "Study", asker: str) -> None:
    """Refuse a study without matched sets. `asker` is the option or command that needs them."""
    if study.design.n_strata == 1:
        raise InputError(f"{asker} needs at least two matched sets. Name the column of sets with -s.")


def check_test(study: "Study", analysis: "Analysis", hypothesis: "Hypothesis") -> None:
    """Refuse a hypothesis that can't be tested in this study."""
    from riqite_cli.engine.ranks.procedure import units_spoken_of

    if hypothesis.gamma is not None:
        check_matched(study, "--gamma")
    check_design(analysis, study.design.sizes)
    rank, n_units = (
        hypothesis.rank_in(study.design.sizes, analysis),
        units_spoken_of(study.design.sizes, analysis.units),
    )
    if rank is not None and rank > n_units:
        raise InputError(f"--rank {rank} is not among the {n_units:,} units' ranks. Pass 1 to {n_units}.")
    if analysis.is_mean_difference:
        _check_mean_difference(study, analysis, [rank] if rank else [], n_units)


def check_limits(study: "Study", analysis: "Analysis", question: "Question") -> None:
    """Refuse a question about limits that this study can't answer."""
    from riqite_cli.engine.ranks.procedure import units_spoken_of
    from riqite_cli.engine.ranks.side import rank_of

    check_design(analysis, study.design.sizes)
    n_units, asked = units_spoken_of(study.design.sizes, analysis.units), question.quantiles or ()
    if question.population is not None:
        _check_sample(study, question, n_units)
    if analysis.is_mean_difference:
        ranks = (
            [rank_of(quantile, n_units) for quantile in asked] if isinstance(asked, tuple) else range(1, n_units + 1)
        )
        _check_mean_difference(study, analysis, ranks, n_units)
    count = len(asked) if isinstance(asked, tuple) else question.n_units(n_units) or 0
    if count > _MOST_CHOSEN_QUANTILES and (question.extrapolates(analysis) or analysis.method is Method.DIRECT):
        raise InputError(
            f"--quantiles names {count:,} quantiles; berger-boos, direct and --population take at most "
            f"{_MOST_CHOSEN_QUANTILES:,}. Choose those of most interest, such as 0.5,0.75,0.9."
        )


def _check_sample(study: "Study", question: "Question", n_sampled: int) -> None:
    if study.missing is Missing.DROP and study.n_lost:
        raise InputError(
            f"--population needs the whole random sample, and --missing drop removes {study.n_lost:,} of "
            "its units. Use --missing worst-case."
        )
    if study.assignment.arm_shares_differ:
        raise InputError(
            f"--population needs a random sample, and leaving out other arms may keep different shares of the "
            f"strata ({study.assignment.strata}), so the units that remain are not one. Drop --population to speak "
            "of these units. Or name the arms with --treated and --control, and keep strata that share them out "
            "alike with --where."
        )
    if isinstance(question.population, int) and question.population < n_sampled:
        raise InputError(
            f"--population {question.population} is smaller than the trial's {n_sampled:,} units. Pass the size of "
            "the population that they were sampled from, themselves included."
        )


def _check_mean_difference(study: "Study", analysis: "Analysis", ranks: "Iterable[int]", n_units: int) -> None:
    from riqite_cli.engine.ranks.side import extreme_ranks

    if others := set(ranks) - set(extreme_ranks(n_units, analysis.alternative.signs)):
        raise InputError(
            f"--stats mean-diff is valid only for the largest effect (with --alternative less, the smallest), "
            f"not for rank {min(others):,} of {n_units:,}. Use a rank score such as --stats wide."
        )
    if lost := int(study.outcomes.lost.sum()):
        raise InputError(
            f"--stats mean-diff has no worst case for the {lost:,} lost outcomes: one of them could "
            "move a mean by any amount. Use a rank score such as --stats wide, or --missing drop."
        )
    if inexact := int(study.outcomes.inexact.sum()):
        raise InputError(
            f"--stats mean-diff needs exact outcomes, and {inexact:,} are censored or known only by a limit. "
            "Use a rank score such as --stats wide."
        )
