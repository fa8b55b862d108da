"""The report of `riqite simulate-power`."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

from riqite_cli.engine.design import Design
from riqite_cli.reading.designs.pilot import Pilot
from riqite_cli.reports import wording
from riqite_cli.reports.power.plot import draw_power
from riqite_cli.reports.ranks.method import UNIT_NOUNS, method_results, method_warnings
from riqite_cli.reports.report import Grid, Json, Report, describe_source
from riqite_cli.reports.study import describe_design
from riqite_cli.reports.wording import direction
from riqite_cli.simulation.power import Estimate, Performance, PowerStudy

_MOST_MEDIANS_SHOWN = 7


def power_report(
    study: PowerStudy, performances: Sequence[Performance], target: float | None, pilot: Pilot | None, settings: Json
) -> Report:
    last = performances[-1]
    analysis = last.diagnostics.analysis
    records = [_record(performance) for performance in performances]
    names = [contender.stats for contender in study.contenders]
    smallest = {name: _smallest(performances, name, target) for name in names} if target else {}
    goal = _goal(study)
    warnings = list(pilot.cautions) if pilot else []
    for each in performances:
        warnings += method_warnings(each.diagnostics, f"With {each.design.n:,} units and {_name(each)}: ")
    return Report(
        command="simulate-power",
        facts=[
            ("Trials", f"{study.replications:,} synthetic trials at each size (seed {analysis.seed})"),
            ("Design", _design_fact(last.design)),
            ("Outcomes", _model_fact(settings, pilot)),
            (
                "Claim",
                f"{goal}, among {UNIT_NOUNS[analysis.units]}, with {wording.confidence(analysis.alpha)} confidence",
            ),
        ],
        claims=[_size_claim(name, reached, target or 0) for name, reached in smallest.items()]
        or [
            f"With {last.design.n:,} units, {_name(each)} has a power of {wording.percent(each.power.value)} to show "
            f"that {goal}."
            for each in performances[-len(names) :]
        ],
        shown=[_main_table(performances), *_median_tables(performances)],
        notes=[
            "± is one simulation error. Coverage is the share of trials in which all limits and shares held at once.",
            "The share shown is a lower limit, so it stays under the true share even in a very large trial.",
        ],
        warnings=warnings,
        draw=partial(draw_power, performances=performances, goal=goal, target=target),
        source=describe_source(pilot.table if pilot else None),
        design=describe_design(last.design),
        settings=settings
        | asdict(analysis)
        | {
            "stats": names,
            "n": [design.n for design in study.designs],
            "threshold": study.thresholds,
            "quantile": None if study.quantile is None else float(study.quantile),
            "quantiles": "all" if study.quantiles == "all" else [float(quantile) for quantile in study.quantiles],
            "replications": study.replications,
            "target_power": target,
        },
        results={
            "null": records[-1]["null"],
            "results": records,
            "smallest_n": [{"stats": name, "n": each.design.n if each else None} for name, each in smallest.items()],
        },
        table=Grid.of_records(
            [{key: value for key, value in row.items() if not isinstance(value, list | dict)} for row in records]
        ),
    )


def _name(performance: Performance) -> str:
    return performance.diagnostics.analysis.stats


def _figure(name: str, estimate: Estimate) -> Json:
    return {name: estimate.value, f"{name}_se": estimate.se}


def _record(performance: Performance) -> Json:
    shares = [
        {"threshold": share.threshold, "direction": direction(share.sign)}
        | _figure("mean_share", share.shown)
        | _figure("true_share", share.true)
        for share in performance.shares
    ]
    return {
        **describe_design(performance.design),
        "stats": _name(performance),
        "combine": performance.diagnostics.analysis.combine,
        **_figure("power", performance.power),
        **shares[0],
        **_figure("coverage", performance.coverage),
        "shares": shares,
        "median_limits": [
            {"rank": median.rank, "quantile": median.quantile}
            | _figure("lower", median.lower)
            | _figure("upper", median.upper)
            for median in performance.medians
        ],
        **method_results(performance.diagnostics),
    }


def _smallest(performances: Sequence[Performance], name: str, target: float) -> Performance | None:
    return next((each for each in performances if _name(each) == name and each.power.value >= target), None)


def _size_claim(name: str, reached: Performance | None, target: float) -> str:
    aim = f"a power of {wording.percent(target)}"
    if reached is None:
        return f"With {name}, none of these sizes reaches {aim}."
    claim = f"With {name}, {reached.design.n:,} units is the smallest of these sizes that reaches {aim}"
    if reached.power.value - 2 * reached.power.se < target:
        return f"{claim}, but only within simulation error: raise --replications, or plan for more."
    return f"{claim}."


def _goal(study: PowerStudy) -> str:
    signs = study.contenders[0].alternative.signs
    which = (
        "some effect" if study.quantile is None else f"the {wording.percent(study.quantile)} quantile of the effects"
    )
    return f"{which} is {' or '.join(map(direction, signs))} {wording.as_typed(study.thresholds[0])}"


def _design_fact(design: Design) -> str:
    treated = f"{design.n_treated:,} of {design.n:,} units treated at the largest size"
    if design.n_strata == 1:
        return f"completely randomized; {treated}"
    return f"strata of {', '.join(f'{shape.size:,}' for shape in design.shapes)} units; {treated}"


def _model_fact(settings: Json, pilot: Pilot | None) -> str:
    resampled = f"resampled from {pilot.table.name}" if pilot else ""
    control = f"control {settings['control_outcome'] or resampled}"
    if settings["effect"]:
        return f"{control}; effects {settings['effect']}"
    return f"{control}; treated {settings['treated_outcome'] or resampled}; rho {wording.as_typed(settings['rho'])}"


def _percent_cell(estimate: Estimate) -> str:
    return f"{wording.percent(estimate.value)} ± {100 * estimate.se:.1f}"


def _main_table(performances: Sequence[Performance]) -> Grid:
    share = performances[0].shares[0]
    rows = [
        [
            f"{each.design.n:,}",
            _name(each),
            *map(_percent_cell, (each.power, each.shares[0].shown, each.shares[0].true, each.coverage)),
        ]
        for each in performances
    ]
    shown = f"share shown {direction(share.sign)} {wording.as_typed(share.threshold)}"
    return Grid(["n", "stats", "power", shown, "true share", "coverage"], rows)


def _median_tables(performances: Sequence[Performance]) -> list[Grid]:
    first = performances[0]
    if max(len(each.medians) for each in performances) > _MOST_MEDIANS_SHOWN:
        return []
    if len({tuple(median.quantile for median in each.medians) for each in performances}) > 1:
        return []

    def cell(estimate: Estimate, sign: int) -> str:
        value = (wording.lower_limit if sign > 0 else wording.upper_limit)(estimate.value, 3)
        return value if estimate.se == float("inf") else f"{value} ± {wording.number(estimate.se, 1)}"

    return [
        Grid(
            ["n", "stats", *(wording.percent(median.quantile) for median in first.medians)],
            [
                [
                    f"{each.design.n:,}",
                    _name(each),
                    *(cell(m.lower if sign > 0 else m.upper, sign) for m in each.medians),
                ]
                for each in performances
            ],
            f"Median {'lower' if sign > 0 else 'upper'} limits for quantiles of the effects:",
        )
        for sign in first.diagnostics.analysis.alternative.signs
    ]
