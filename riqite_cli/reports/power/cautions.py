"""The warnings of a power study."""

from riqite_cli.problems import Caution
from riqite_cli.reports.losses import loss_caution
from riqite_cli.reports.power.simulated import Simulated
from riqite_cli.reports.ranks.cautions import method_warnings
from riqite_cli.reports.wording import percent
from riqite_cli.simulation.performance import Performance

# A promise is the pilot's luck if luck may account for this much of it.
_MUCH_POWER = 0.25


def power_warnings(simulated: Simulated) -> list[Caution]:
    pilot = simulated.pilot
    warnings = list(pilot.study.table.cautions) if pilot else []
    if pilot and pilot.n_lost:
        who = f"{simulated.words.count(pilot.n_lost)} of the pilot with no outcome"
        warnings.append(loss_caution(pilot.study, who, " A trial that loses as many will show less."))
    for each in simulated.performances:
        if each.diagnostics:
            warnings += method_warnings(each.diagnostics, simulated.words.units, f"{_with(simulated, each)}: ")
    return warnings + _tie_warning(simulated) + _luck_warning(simulated)


def _with(simulated: Simulated, performance: Performance) -> str:
    return f"With {simulated.words.count(performance.design.n)} and {performance.name}"


def _tie_warning(simulated: Simulated) -> list[Caution]:
    def gain(each: Performance) -> tuple[float, float]:
        in_share = each.shares[0].shown.value - each.share_conservative.value
        return each.power.value - each.power_conservative.value, in_share

    most = max(simulated.performances, key=gain)
    if not any(gain(most)):
        return []
    message = (
        f"--ties random changes the claims, and for one seed it does not keep its level. {_with(simulated, most)}, "
        f"the power is {percent(most.power.value)} with it and {percent(most.power_conservative.value)} without, and "
        f"the coverage with it is {percent(most.coverage.value)}. Plan with --ties conservative."
    )
    return [Caution("random-ties", message)]


def _luck_warning(simulated: Simulated) -> list[Caution]:
    def doubt(each: Performance) -> float:
        if not each.luck:
            return 0.0
        by_luck = each.luck.without_effect.value if each.luck.without_effect else 0.0
        return max(each.power.value - each.luck.low, min(by_luck, each.power.value) - simulated.study.analysis.alpha)

    most = max(simulated.performances, key=doubt)
    if not most.luck or doubt(most) < _MUCH_POWER:
        return []
    advice = "Use a larger pilot."
    if by_luck := most.luck.without_effect:
        advice = (
            f"With no effect at all it would give {percent(by_luck.value)} on average. Use a larger pilot, or state "
            "the gain that matters with --effect."
        )
    message = (
        f"The pilot is too small to promise this power. {_with(simulated, most)} it gives {percent(most.power.value)}, "
        f"but only {percent(most.luck.low)} if it was as lucky as one pilot in ten is. {advice}"
    )
    return [Caution("pilot-luck", message)]
