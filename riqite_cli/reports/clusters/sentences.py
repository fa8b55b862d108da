"""What `clusters` says in words: the design as it was understood, the verdict, the assumptions and the methods."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from riqite_cli.choices import Alternative, Missing
from riqite_cli.engine.clusters.analysis import ClusterResult, SizeCheck
from riqite_cli.engine.clusters.trial import ClusterQuestion, Estimator, Mode
from riqite_cli.problems import Caution
from riqite_cli.reading.designs.clusters import ClusterData
from riqite_cli.reports import wording
from riqite_cli.reports.accounting import in_other_arms, plot_note_of, rows_text
from riqite_cli.reports.effect_tests import NO_PROOF_OF_ABSENCE, arm_labels, effect_clause
from riqite_cli.reports.losses import loss_assumption, weaker_rules_note
from riqite_cli.reports.meaning import outcome_text
from riqite_cli.reports.references import CALLAWAY_LI, HAGEMANN, SOFTWARE_USED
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


def _estimator_text(data: ClusterData) -> str:
    if data.trial.estimator is Estimator.DIFFERENCE:
        return "differences of sample quantiles"
    if data.trial.estimator is Estimator.PANEL:
        return f"quantile difference-in-differences over {', '.join(data.members.periods)} (treated)"
    text = f"quantile regression on {data.dose}" if data.dose else "quantile regression"
    covariates = [
        f"{each.header} (as categories)" if each.numbers is None else each.header for each in data.study.covariates
    ]
    return f"{text}, adjusted for {', '.join(covariates)}" if covariates else text


def _design_text(data: ClusterData) -> str:
    trial, clusters = data.trial, counted(data.n_clusters, "cluster")
    if trial.mode is Mode.WITHIN:
        return f"{clusters}, each with {'several doses' if trial.has_doses else 'both arms'}"
    if trial.mode is Mode.PAIRED:
        return f"{clusters} in {counted(trial.n_curves, 'given pair')}"
    arms = f"{len(trial.treated):,} treated, {len(trial.control):,} control"
    return f"{clusters} treated whole ({arms}), with no pairs given"


def facts(data: ClusterData, words: Words) -> list[tuple[str, str]]:
    return [
        ("Data", f"{data.study.table.name}: {_arms_text(data, words)}"),
        ("Rows", _accounting(data, words)),
        ("Design", _design_text(data)),
        ("Outcome", outcome_text(data.study.outcome)),
        ("Method", _estimator_text(data)),
    ]


def _arms_text(data: ClusterData, words: Words) -> str:
    total = _analysed(data, words)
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
    steps.append(f"{_analysed(data, words)} analysed")
    return "; ".join(steps) + "".join(f", {part}" for part in _worst_cases(data))


def _analysed(data: ClusterData, words: Words) -> str:
    """The number of units analysed, in words: "960 pupils"."""
    return words.count(int(data.analysed.sum()))


def _worst_cases(data: ClusterData) -> list[str]:
    """A phrase for each kind of inexact outcome that is analysed."""
    counts = {"lost": ~data.members.complete, "known only by a limit": data.limited}
    return [
        f"{count:,} {kind} and taken at the worst case"
        for kind, which in counts.items()
        if (count := int((which & data.analysed).sum()))
    ]


def _verdict(result: ClusterResult) -> str:
    """The p-value beside the level that it is compared with."""
    p_value, alpha = wording.p_and_level(result.p_value, result.question.alpha)
    return f"{wording.sidedness(result.question.alternative)} p = {p_value}, α = {alpha}"


def claims(
    data: ClusterData, result: ClusterResult, words: Words, doubts: Sequence[Caution], out_of_reach: Sequence[Caution]
) -> list[str]:
    """The answer, and if nothing is shown, the main reason."""
    effect = effect_text(data, result.question, words, result.side if result.reject else result.question.alternative)
    finding = f"{effect} ({_verdict(result)})"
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
    """How to read the table, and in brief the assumptions that the page gives in full."""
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
    if _worst_cases(data):
        found.append("The estimates leave out lost outcomes, and take a limit for the value.")
    return found


def assumptions(data: ClusterData, words: Words) -> list[str]:
    found = ["The test is approximate: its level holds as clusters grow large, if they are independent of each other."]
    if data.trial.estimator is Estimator.PANEL:
        found.append(
            "It assumes that, untreated, both arms' outcomes would have changed alike, and that the changes of the "
            f"treated {words.units} relate to their levels as they did a period earlier."
        )
    elif data.trial.mode is not Mode.WITHIN:
        found.append(
            "It assumes that, untreated, the clusters compared would have been alike, or differ only by chance."
        )
    if data.trial.has_doses:
        found.append(f"It takes each quantile to be a straight line in {data.dose}.")
    if data.trial.mode is Mode.WITHIN and data.trial.estimator is not Estimator.PANEL:
        found.append(f"Within a cluster, {words.units} with different treatments would otherwise have been alike.")
    if data.n_dropped:
        found.append(loss_assumption(data.study))
    if _worst_cases(data):
        found.append("Nothing is assumed about outcomes that are taken at the worst case.")
    return found


def methods(data: ClusterData, result: ClusterResult, words: Words) -> str:
    trial, question = data.trial, result.question
    quantiles = quantile_list(question.quantiles)
    where = "each pair of a treated and a control cluster" if trial.mode is Mode.BETWEEN else f"each {trial.mode.group}"
    source = f" ({CALLAWAY_LI})" if trial.estimator is Estimator.PANEL else ""
    parts = [
        f"We analysed {_analysed(data, words)} in {_design_text(data)}.",
        f"In {where} we estimated the {effect_name(data, words)} at quantiles {quantiles} of "
        f"{measure(data, words)} ({words.better} is better) by {_estimator_text(data)}{source}.",
        f"We tested whether {effect_text(data, question, words, question.alternative)}, at a "
        f"{wording.sidedness(question.alternative)} α of {wording.level(question.alpha)}, with the cluster-randomized "
        f"Kolmogorov–Smirnov test ({HAGEMANN}) over {wording.null_size(result.signs, question.seed, 'sign changes')}.",
    ]
    if result.pairings:
        parts.append(
            f"The p-value is twice the mean over {wording.null_size(result.pairings, question.seed, 'pairings')}."
        )
    if result.p_value_after_bias is not None:
        parts.append(_check_text(result))
    if data.n_dropped:
        parts.append(f"We left out {words.count(data.n_dropped)} with incomplete data.")
    if _worst_cases(data):
        parts.append("The p-value is an upper bound over all values that lost or censored outcomes could have had.")
    return " ".join([*parts, SOFTWARE_USED])


def _check_text(result: ClusterResult) -> str:
    """How the p-value allows for the estimates' bias, where a check ran."""
    steps = []
    if result.hypothesis_moved:
        steps.append("moving the hypothesis against the claim by the estimates' possible bias")
    if result.size_check is SizeCheck.SHUFFLES:
        steps.append(f"shuffling treatment within each {result.trial.mode.group}")
    elif result.size_check is SizeCheck.CUTS:
        steps.append("comparing samples of equal size, with any larger arm cut at random")
    check = " and ".join(steps)
    return f"To allow for the bias of small samples, we report the larger of its p-value and one from {check}."


def plot_note(data: ClusterData, result: ClusterResult, words: Words) -> str:
    """What the plot needs to stand alone: the test's result, and who was analysed."""
    parts = [
        f"Estimates, without limits. Approximate test of all quantiles: {_verdict(result)}",
        f"{_analysed(data, words)} in {counted(data.n_clusters, 'cluster')}",
        *_worst_cases(data),
    ]
    if data.n_dropped:
        parts.append(f"{data.n_dropped:,} more with incomplete data dropped")
    if data.left_out:
        parts.append(f"{counted(len(data.left_out), data.trial.mode.group)} left out")
    if data.study.left_out:
        parts.append(f"other arms left out ({listed(list(data.study.left_out))})")
    return plot_note_of(parts, data.study.units)
