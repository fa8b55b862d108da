"""What `clusters` says in its summary: the design as it was understood, and the verdict."""

from collections.abc import Sequence

from riqite_cli.choices import Missing
from riqite_cli.engine.clusters.analysis import ClusterResult
from riqite_cli.engine.clusters.p_values import SizeCheck
from riqite_cli.engine.clusters.trial import ClusterQuestion, Estimator, Mode
from riqite_cli.problems import Caution
from riqite_cli.reading.designs.clusters.trial import ClusterData
from riqite_cli.reports import wording
from riqite_cli.reports.accounting import in_other_arms, rows_text
from riqite_cli.reports.outcome import outcome_text
from riqite_cli.reports.wording import Words, counted, listed

_SIZE_CHECKS = {
    SizeCheck.SHUFFLES: "shuffling treatment within each {group}",
    SizeCheck.CUTS: "comparing samples of equal size, with any larger arm cut at random",
}


def group_name(mode: Mode) -> str:
    return "pair" if mode is Mode.PAIRED else "cluster"


def measure(data: ClusterData, words: Words) -> str:
    """What the quantiles are of."""
    baseline = data.study.outcome.asked.baseline
    return words.outcome if baseline is None else f"{words.outcome} − {baseline}"


def effect_name(data: ClusterData, words: Words) -> str:
    return words.effect + (f" for each unit of {data.resolved['dose']}" if data.trial.has_doses else "")


def effect_text(data: ClusterData, question: ClusterQuestion, words: Words, side: str) -> str:
    threshold = wording.as_typed(question.null_curve[0]) if question.null_is_flat else "its threshold"
    if side == "below" and threshold == "0":
        threshold += " (a worsening)"
    return f"an {effect_name(data, words)} {side} {threshold} on some quantile of {measure(data, words)}"


def estimator_text(data: ClusterData) -> str:
    covariates = [
        f"{name} (as categories)" if name in data.categorical else name for name in data.resolved["covariate"] or ()
    ]
    regression = "quantile regression" + (f" on {data.resolved['dose']}" if data.trial.has_doses else "")
    return {
        Estimator.DIFFERENCE: "differences of sample quantiles",
        Estimator.REGRESSION: regression + (f", adjusted for {', '.join(covariates)}" if covariates else ""),
        Estimator.PANEL: f"quantile difference-in-differences over {', '.join(data.periods)} (treated)",
    }[data.trial.estimator]


def design_text(data: ClusterData) -> str:
    trial, clusters = data.trial, counted(data.n_clusters, "cluster")
    return {
        Mode.WITHIN: f"{clusters}, each with {'several doses' if trial.has_doses else 'both arms'}",
        Mode.PAIRED: f"{clusters} in {counted(trial.n_curves, 'given pair')}",
        Mode.BETWEEN: f"{clusters} treated whole ({len(trial.treated):,} treated, {len(trial.control):,} control), "
        "with no pairs given",
    }[trial.mode]


def check_text(result: ClusterResult) -> str:
    """How the p-value allows for the estimates' bias. Empty if no check ran."""
    steps = (
        ["moving the hypothesis against the claim by the estimates' possible bias"] if result.hypothesis_moved else []
    )
    if result.size_check and result.p_value_checked is not None:
        steps.append(_SIZE_CHECKS[result.size_check].format(group=group_name(result.trial.mode)))
    return " and ".join(steps)


def facts(data: ClusterData, question: ClusterQuestion, result: ClusterResult, words: Words) -> list[tuple[str, str]]:
    null = wording.null_size(result.signs, question.seed, "sign changes")
    if result.pairings:
        null += f" for each of {wording.null_size(result.pairings, question.seed, 'pairings')}"
    if check := check_text(result):
        null += f"; checked by {check}"
    return [
        ("Data", f"{data.study.units.file.name}: {_arms_text(data, words)}"),
        ("Rows", _accounting(data, words)),
        ("Mode", f"{data.trial.mode}: {design_text(data)}"),
        ("Outcome", outcome_text(data.study.outcome)),
        ("Estimator", estimator_text(data)),
        ("Null", null),
    ]


def _arms_text(data: ClusterData, words: Words) -> str:
    total = analysed(data, words)
    if data.members.doses is not None:
        doses = data.members.doses[data.analysed]
        return (
            f"{total}, with {data.resolved['dose']} from {wording.number(doses.min())} to {wording.number(doses.max())}"
        )
    treated, control = (
        f"{sizes.sum():,} {arm} ({listed(data.resolved[arm] or ())})"
        for arm, sizes in zip(("treated", "control"), data.trial.sizes, strict=True)
    )
    return f"{total}, {treated} and {control}"


def _accounting(data: ClusterData, words: Words) -> str:
    steps = [rows_text(data.study.units, words), *in_other_arms(data.study.left_out)]
    if data.periods:
        rows = data.study.units.table.n_rows - sum(data.study.left_out.values())
        steps.append(f"{counted(rows, 'row')} for {words.count(len(data.analysed))}")
    if n_dropped(data):
        steps.append(f"{data.n_missing:,} incomplete and dropped")
    if unusable := n_not_estimable(data):
        steps.append(f"{unusable:,} left out with their {group_name(data.trial.mode)}")
    steps.append(f"{analysed(data, words)} analysed")
    return "; ".join(steps) + "".join(f", {part}" for part in worst_cases(data))


def analysed(data: ClusterData, words: Words) -> str:
    return words.count(int(data.analysed.sum()))


def n_dropped(data: ClusterData) -> int:
    return data.n_missing if data.study.missing is Missing.DROP else 0


def n_not_estimable(data: ClusterData) -> int:
    return int((data.members.counted(data.study.missing) & ~data.analysed).sum())


def worst_cases(data: ClusterData) -> list[str]:
    counts = {"lost": ~data.members.complete, "known only by a limit": data.limited}
    return [
        f"{count:,} {kind} and taken at the worst case"
        for kind, which in counts.items()
        if (count := int((which & data.analysed).sum()))
    ]


def verdict(question: ClusterQuestion, result: ClusterResult) -> str:
    p_value, alpha = wording.p_and_level(result.p_value, question.alpha)
    return f"{wording.sidedness(question.alternative)} p = {p_value}, α = {alpha}"


def claims(
    data: ClusterData,
    question: ClusterQuestion,
    result: ClusterResult,
    words: Words,
    doubts: Sequence[Caution],
    out_of_reach: Caution | None,
) -> list[str]:
    side = wording.direction(result.direction) if result.reject else wording.relation(question.alternative)
    effect, figures = effect_text(data, question, words, side), verdict(question, result)
    if result.reject and doubts:
        return [
            f"The test rejects ({figures}), but these data may not support it: see the warnings.",
            f"If its approximation holds, there is {effect}.",
        ]
    if result.reject:
        return [f"The test rejects ({figures}): there is evidence of {effect}."]
    found = [f"The test does not reject ({figures}): {effect} is not shown."]
    if out_of_reach:
        found.append(out_of_reach.message)
    elif doubts:
        found.append("These data may not support the test: see the warnings.")
    return found


def notes(data: ClusterData, result: ClusterResult, words: Words) -> list[str]:
    count = "--stratum" if data.trial.mode is Mode.WITHIN else "--cluster"
    found = [
        "Quantile 0.1 marks off the worst tenth of the outcomes, 0.5 half of them and 0.9 the best tenth. The test "
        f"does not say at which quantile an effect lies, or how many {words.units} benefited (for that, see "
        f"`riqite benefit {count}`). The estimates carry no guarantee."
    ]
    if worst_cases(data):
        found.append("The estimates leave out lost outcomes, and take a limit for the value.")
    if data.n_missing and data.study.missing is Missing.WORST_CASE and not result.reject:
        found.append(
            "The worst case can erase a finding. --missing drop, which was not run, assumes that the same "
            f"{words.units} would be lost in either arm."
        )
    return found
