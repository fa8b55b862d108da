"""What `clusters` says in its summary: the design as it was understood, and the verdict."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from riqite_cli.choices import Alternative, Missing
from riqite_cli.engine.clusters.analysis import ClusterResult
from riqite_cli.engine.clusters.trial import ClusterQuestion, Estimator, Mode
from riqite_cli.problems import Caution
from riqite_cli.reading.designs.clusters import ClusterData
from riqite_cli.reports import wording
from riqite_cli.reports.accounting import in_other_arms, rows_text
from riqite_cli.reports.effect_tests import NO_PROOF_OF_ABSENCE, arm_labels, effect_clause
from riqite_cli.reports.losses import weaker_rules_note
from riqite_cli.reports.meaning import outcome_text
from riqite_cli.reports.wording import Words, counted, listed


def measure(data: ClusterData, words: Words) -> str:
    """What the quantiles are of."""
    baseline = data.study.outcome.asked.baseline
    return words.outcome if baseline is None else f"{words.outcome} − {baseline}"


def effect_name(data: ClusterData, words: Words) -> str:
    return words.effect + (f" for each unit of {data.dose}" if data.trial.has_doses else "")


def effect_text(data: ClusterData, question: ClusterQuestion, words: Words, side: Alternative) -> str:
    """What a rejection on that side shows, such as "treatment improves pain at the median"."""
    quantiles = quantile_list(question.quantiles)
    if question.spans_distribution:
        where = "in some part of its distribution"
    elif len(question.quantiles) > 1:
        where = f"at one or more of the quantiles {quantiles}"
    else:
        where = "at the median" if quantiles == "0.5" else f"at quantile {quantiles}"
    threshold = question.null_curve[0] if question.null_is_flat else None
    of_measure = replace(words, outcome=measure(data, words))
    return f"{effect_clause(side, threshold, of_measure, data.dose)} {where}"


def quantile_list(quantiles: Iterable[Fraction], separator: str = ", ") -> str:
    return separator.join(wording.as_typed(float(quantile)) for quantile in quantiles)


def estimator_text(data: ClusterData) -> str:
    covariates = [
        f"{each.header} (as categories)" if each.numbers is None else each.header for each in data.study.covariates
    ]
    regression = f"quantile regression on {data.dose}" if data.dose else "quantile regression"
    return {
        Estimator.DIFFERENCE: "differences of sample quantiles",
        Estimator.REGRESSION: regression + (f", adjusted for {', '.join(covariates)}" if covariates else ""),
        Estimator.PANEL: f"quantile difference-in-differences over {', '.join(data.members.periods)} (treated)",
    }[data.trial.estimator]


def design_text(data: ClusterData) -> str:
    trial, clusters = data.trial, counted(data.n_clusters, "cluster")
    return {
        Mode.WITHIN: f"{clusters}, each with {'several doses' if trial.has_doses else 'both arms'}",
        Mode.PAIRED: f"{clusters} in {counted(trial.n_curves, 'given pair')}",
        Mode.BETWEEN: f"{clusters} treated whole ({len(trial.treated):,} treated, {len(trial.control):,} control), "
        "with no pairs given",
    }[trial.mode]


def facts(data: ClusterData, words: Words) -> list[tuple[str, str]]:
    return [
        ("Data", f"{data.study.table.name}: {_arms_text(data, words)}"),
        ("Rows", _accounting(data, words)),
        ("Design", design_text(data)),
        ("Outcome", outcome_text(data.study.outcome)),
        ("Method", estimator_text(data)),
    ]


def _arms_text(data: ClusterData, words: Words) -> str:
    total = analysed(data, words)
    if data.members.doses is not None:
        doses = data.members.doses[data.analysed]
        return f"{total}, with {data.dose} from {wording.number(doses.min())} to {wording.number(doses.max())}"
    treated, control = (
        f"{sizes.sum():,} {arm} ({listed(labels)})"
        for (arm, labels), sizes in zip(arm_labels(data.study).items(), data.trial.sizes, strict=True)
    )
    return f"{total}, {treated} and {control}"


def _accounting(data: ClusterData, words: Words) -> str:
    steps = [rows_text(data.study.units, words), *in_other_arms(data.study.left_out)]
    if data.members.periods:
        rows = data.study.units.table.n_rows - sum(data.study.left_out.values())
        steps.append(f"{counted(rows, 'row')} for {words.count(len(data.analysed))}")
    if data.n_dropped:
        steps.append(f"{data.n_dropped:,} incomplete and dropped")
    if data.n_not_estimable:
        steps.append(f"{data.n_not_estimable:,} left out with their {data.trial.mode.group}")
    steps.append(f"{analysed(data, words)} analysed")
    return "; ".join(steps) + "".join(f", {part}" for part in worst_cases(data))


def analysed(data: ClusterData, words: Words) -> str:
    """The number of units analysed, in words: "960 pupils"."""
    return words.count(int(data.analysed.sum()))


def worst_cases(data: ClusterData) -> list[str]:
    """A phrase for each kind of inexact outcome that is analysed."""
    counts = {"lost": ~data.members.complete, "known only by a limit": data.limited}
    return [
        f"{count:,} {kind} and taken at the worst case"
        for kind, which in counts.items()
        if (count := int((which & data.analysed).sum()))
    ]


def verdict(result: ClusterResult) -> str:
    """The p-value beside the level that it is compared with."""
    p_value, alpha = wording.p_and_level(result.p_value, result.question.alpha)
    return f"{wording.sidedness(result.question.alternative)} p = {p_value}, α = {alpha}"


def claims(
    data: ClusterData, result: ClusterResult, words: Words, doubts: Sequence[Caution], out_of_reach: Sequence[Caution]
) -> list[str]:
    """The answer, and if nothing is shown, the main reason."""
    effect = effect_text(data, result.question, words, result.side if result.reject else result.question.alternative)
    finding = f"{effect} ({verdict(result)})"
    if result.reject and doubts:
        return [f"The test suggests that {finding}, but these data may not support it: see the warnings."]
    if result.reject:
        return [f"There is evidence that {finding}."]
    found = [f"These data do not show that {finding}.", NO_PROOF_OF_ABSENCE]
    if out_of_reach:
        found.append(out_of_reach[0].message)
    elif data.n_missing and data.study.missing is Missing.WORST_CASE:
        found.append(weaker_rules_note(data.study, only_drop=True))
    elif doubts:
        found.append("The data may not suit the test: see the warnings.")
    return found


def notes(data: ClusterData, words: Words) -> list[str]:
    """The page has the assumptions in full."""
    needs = "large, independent clusters"
    if data.trial.estimator is Estimator.PANEL:
        needs += ", and arms that would have changed alike without treatment"
    elif data.trial.mode is not Mode.WITHIN:
        needs += " that would have been alike without treatment"
    flag = "--stratum" if data.trial.mode is Mode.WITHIN else "--cluster"
    found = [
        "Quantile 0.1 marks off the worst tenth of outcomes, and 0.5 is the median. No estimate has an interval.",
        f"The test is approximate: it needs {needs}.",
        f"For how many {words.units} benefited, use `riqite benefit {flag}`.",
    ]
    if worst_cases(data):
        found.append("The estimates leave out lost outcomes, and take a limit for the value.")
    return found
