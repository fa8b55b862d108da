"""What `clusters` adds for the page: the outcomes by arm, the assumptions, a methods paragraph and the plot."""

from riqite_cli.engine.clusters.analysis import ClusterResult, SizeCheck
from riqite_cli.engine.clusters.trial import Estimator, Mode
from riqite_cli.reading.designs.clusters import ClusterData
from riqite_cli.reports import wording
from riqite_cli.reports.accounting import plot_note_of
from riqite_cli.reports.clusters import sentences
from riqite_cli.reports.effect_tests import arm_labels
from riqite_cli.reports.losses import loss_assumption
from riqite_cli.reports.outcome import left_out_whole
from riqite_cli.reports.references import CALLAWAY_LI, HAGEMANN, SOFTWARE_USED
from riqite_cli.reports.render import plots
from riqite_cli.reports.render.plots import Figure
from riqite_cli.reports.report import ArmOutcomes, OutcomeByArm
from riqite_cli.reports.wording import Words, counted, listed


def outcomes_by_arm(data: ClusterData, words: Words) -> OutcomeByArm:
    members, asked = data.members, data.study.outcome.asked
    names = [f"{arm.capitalize()} ({', '.join(labels)})" for arm, labels in arm_labels(data.study).items()]
    if data.trial.has_doses:
        names = [f"Dose {side} the {data.trial.mode.group}'s mean" for side in ("above", "up to")]
    arms = []
    for name, own in zip(names, (members.treated, ~members.treated), strict=True):
        seen = own & members.complete & data.analysed
        arms.append(
            ArmOutcomes(
                name=name,
                values=asked.better.sign * members.outcomes[seen, -1] + 0.0,
                analysed=int((own & data.analysed).sum()),
                lost=int((own & ~members.complete).sum()),
                left_out=int((own & members.complete & ~data.analysed).sum()),
                inexact=data.limited[seen],
            )
        )
    if not members.periods:
        arms += [left_out_whole(f"Not compared ({arm})", count) for arm, count in data.study.left_out.items()]
    name = sentences.measure(data, words) + (f" in {members.periods[-1]}" if members.periods else "")
    return OutcomeByArm(name, arms, () if asked.baseline else data.study.outcome.coding.levels)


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
    if sentences.worst_cases(data):
        found.append("Nothing is assumed about outcomes that are taken at the worst case.")
    return found


def methods(data: ClusterData, result: ClusterResult, words: Words) -> str:
    trial, question = data.trial, result.question
    quantiles = sentences.quantile_list(question.quantiles)
    where = "each pair of a treated and a control cluster" if trial.mode is Mode.BETWEEN else f"each {trial.mode.group}"
    source = f" ({CALLAWAY_LI})" if trial.estimator is Estimator.PANEL else ""
    parts = [
        f"We analysed {sentences.analysed(data, words)} in {sentences.design_text(data)}.",
        f"In {where} we estimated the {sentences.effect_name(data, words)} at quantiles {quantiles} of "
        f"{sentences.measure(data, words)} ({words.better} is better) by {sentences.estimator_text(data)}{source}.",
        f"We tested whether {sentences.effect_text(data, question, words, question.alternative)}, at a "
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
    if sentences.worst_cases(data):
        parts.append("The p-value is an upper bound over all values that lost or censored outcomes could have had.")
    return " ".join([*parts, SOFTWARE_USED])


def _check_text(result: ClusterResult) -> str:
    """How the p-value allows for the estimates' bias, if a check ran."""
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
        f"Estimates, without limits. Approximate test of all quantiles: {sentences.verdict(result)}",
        f"{sentences.analysed(data, words)} in {counted(data.n_clusters, 'cluster')}",
        *sentences.worst_cases(data),
    ]
    if data.n_dropped:
        parts.append(f"{data.n_dropped:,} more with incomplete data dropped")
    if data.left_out:
        parts.append(f"{counted(len(data.left_out), data.trial.mode.group)} left out")
    if data.study.left_out:
        parts.append(f"other arms left out ({listed(list(data.study.left_out))})")
    return plot_note_of(parts, data.study.units)


def draw_curves(figure: Figure, *, result: ClusterResult, effect: str, measure: str, doubtful: bool) -> None:
    """Each cluster's curve of effects over quantiles, and their mean."""
    axes, question, mode = figure.subplots(), result.question, result.trial.mode
    quantiles = [float(quantile) for quantile in question.quantiles]
    lines = axes.plot(
        quantiles,
        result.curves.T,
        color=plots.COLOURS[-1],
        linewidth=0.9,
        alpha=0.8 if len(result.curves) <= 20 else 0.4,
        marker="." if len(quantiles) == 1 else "",
    )
    lines[0].set_label("each treated cluster, against the controls" if mode is Mode.BETWEEN else f"each {mode.group}")
    axes.plot(
        quantiles,
        result.estimates,
        color=plots.COLOURS[0],
        linewidth=2.2,
        marker="o" if len(quantiles) <= 25 else "",
        label="mean",
    )
    if question.null_is_flat:
        plots.mark_threshold(axes, question.null_curve[0], f"threshold {wording.as_typed(question.null_curve[0])}")
    else:
        axes.plot(quantiles, question.null_curve, color=plots.GREY, linestyle="--", linewidth=1.2, label="thresholds")
    axes.set_xlim(0, 1)
    axes.set_xlabel(f"Quantile of {measure}, from the worst outcomes (0) to the best (1)")
    axes.set_ylabel(f"Estimated {effect} ({measure})")
    doubt = " (the clusters may not support the test)" if doubtful else ""
    axes.set_title(f"Estimated {effect} across the distribution of {measure}{doubt}")
    plots.add_legend(figure, axes)
