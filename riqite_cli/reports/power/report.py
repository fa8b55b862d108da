"""The report of `riqite simulate-power`."""

from dataclasses import asdict
from functools import partial

from riqite_cli.choices import Better
from riqite_cli.reading.designs.pilot import Pilot
from riqite_cli.reports.accounting import rows_text
from riqite_cli.reports.meaning import outcome_text
from riqite_cli.reports.power.cautions import power_warnings
from riqite_cli.reports.power.plot import draw_power
from riqite_cli.reports.power.simulated import Simulated
from riqite_cli.reports.power.tables import COLUMNS, record, shown_tables
from riqite_cli.reports.references import CAUGHEY, KIM, RIQITE
from riqite_cli.reports.report import ArmOutcomes, Grid, Json, OutcomeByArm, Report, describe_source
from riqite_cli.reports.study import describe_design
from riqite_cli.reports.wording import as_typed, capitalized, confidence, level, listed, number, percent
from riqite_cli.simulation.performance import Performance
from riqite_cli.simulation.search import ERROR_RATE, MOST_SIZES_TESTED, Search


def power_report(simulated: Simulated) -> Report:
    study, pilot, last = simulated.study, simulated.pilot, simulated.performances[-1]
    records = list(map(record, simulated.performances))
    headlines = [_claim(simulated, name) for name in simulated.names]
    smallest = {name: simulated.smallest(name) for name in simulated.names if simulated.target}
    return Report(
        command="simulate-power",
        facts=_facts(simulated),
        facts_heading="What was simulated",
        claims=[*headlines, *_about_search(simulated)],
        headlines=headlines,
        shown=shown_tables(simulated),
        notes=[
            "Power is the share of synthetic trials that succeeded, and coverage the share whose claims were all true. "
            "± is one simulation error.",
            "The share shown is a lower limit, so it stays under the true share even in a very large trial.",
        ],
        warnings=power_warnings(simulated),
        draw=partial(draw_power, simulated=simulated),
        plot_note=f"{study.replications:,} synthetic trials at each size, analysed with "
        f"{confidence(study.analysis.alpha)} confidence; none loses an outcome. Bars are two simulation errors.",
        question=f"How many {simulated.words.units} does a trial need to show that {simulated.goal}?",
        outcomes=[_pilot_outcomes(pilot, simulated.words.outcome)] if pilot else [],
        assumptions=_assumptions(simulated),
        methods=_methods(simulated),
        source=describe_source(pilot.study.units.file if pilot else None),
        design=describe_design(last.design),
        settings=_settings(simulated),
        results={
            **({"null": records[-1]["null"]} if last.diagnostics else {}),
            "results": records,
            "smallest_n": [{"stats": name, "n": each and each.design.n} for name, each in smallest.items()],
            **({"search": _search_record(simulated.search)} if simulated.search else {}),
        },
        table=Grid.typed(COLUMNS, records),
    )


def _search_record(search: Search) -> Json:
    return {"error_rate": ERROR_RATE, "largest_n": search.largest, "share_ceiling": search.ceiling}


def _settings(simulated: Simulated) -> Json:
    study, diagnostics = simulated.study, simulated.performances[-1].diagnostics
    method: Json = {key: getattr(study.analysis, key) for key in ("alpha", "seed", "draws", "alternative")}
    if diagnostics:
        quantiles = "all" if study.quantiles == "all" else [float(quantile) for quantile in study.quantiles]
        method = asdict(diagnostics.analysis) | {"stats": simulated.names, "quantiles": quantiles}
    return {
        **simulated.settings,
        **method,
        "n": [design.n for design in study.designs],
        "threshold": study.thresholds,
        "quantile": None if study.quantile is None else float(study.quantile),
        "replications": study.replications,
        "target_power": simulated.target,
        "target_share": None if study.target_share is None else float(study.target_share),
    }


def _facts(simulated: Simulated) -> list[tuple[str, str]]:
    study, pilot, words = simulated.study, simulated.pilot, simulated.words
    trials = f"{study.replications:,} synthetic trials at each size (seed {study.analysis.seed})"
    facts, certainty = [("Trials", trials)], confidence(study.analysis.alpha)
    if pilot:
        strata = pilot.study.assignment.strata
        used = f"{words.count(int(pilot.used.sum()))} resampled"
        if _ignores_strata(simulated):
            used += f" as one group, since the strata of {strata} hold too few controls to show their spread"
        elif strata.columns:
            used += f" within their strata of {strata}"
        facts.append(("Pilot", f"{pilot.study.table.name}: {rows_text(pilot.study.units, words)}; {used}"))
        facts.append(("Outcome", outcome_text(pilot.study.outcome)))
    good = "" if pilot else f"; {words.better} is better"
    return [
        *facts,
        ("Design", _design_text(simulated)),
        ("Model" if pilot else "Outcomes", _model_text(simulated) + good),
        ("Analysis", f"riqite {study.planned}, of {study.analysis.units} {words.units}, with {certainty} confidence"),
    ]


def _ignores_strata(simulated: Simulated) -> bool:
    """Whether the pilot has strata, and was resampled as one group all the same."""
    pilot, resampled = simulated.pilot, simulated.study.model.pilot
    assert pilot and resampled
    return resampled.design.n_strata < len(set(pilot.study.assignment.strata.codes[pilot.used].tolist()))


def _design_text(simulated: Simulated) -> str:
    design, model, units = simulated.study.designs[-1], simulated.study.model, simulated.words.units
    treated = f"{design.n_treated:,} of {design.n:,} {units} treated at the largest size"
    if design.n_strata == 1:
        advice = " (the pilot's strata are too small to keep: see --paired and --strata)"
        return f"completely randomized{advice if model.has_pilot_strata else ''}; {treated}"
    if model.keeps_strata:
        return f"the pilot's {design.n_strata:,} strata, in its proportions; {treated}"
    like = ", each like one of the pilot's" if model.has_pilot_strata else ""
    return f"strata of {', '.join(f'{shape.size:,}' for shape in design.shapes)} {units}{like}; {treated}"


def _model_text(simulated: Simulated) -> str:
    settings = simulated.settings
    parts = [f"control {settings['control_outcome'] or 'as in the pilot'}"]
    if settings["effect"]:
        parts.append(f"{'effects' if simulated.words.better is Better.HIGHER else 'improvements'} {settings['effect']}")
    else:
        parts += [f"treated {settings['treated_outcome'] or 'as in the pilot'}", f"rho {as_typed(settings['rho'])}"]
    if settings["r2"] is not None:
        parts.append(f"a covariate explains {percent(settings['r2'])} of the controls' variance")
    return "; ".join(parts)


def _claim(simulated: Simulated, name: str) -> str:
    """The answer for one contender. Its scores are named only where there is a choice of them."""
    answer = _answer(simulated, name)
    return f"With {name}, {answer}" if simulated.performances[0].diagnostics else capitalized(answer)


def _answer(simulated: Simulated, name: str) -> str:
    words, goal = simulated.words, simulated.goal
    if not simulated.target:
        largest = simulated.of(name)[-1]
        power = f"a power of {percent(largest.power.value)}{_caveats(simulated, largest)}"
        return f"a trial of {words.count(largest.design.n)} has {power} to show that {goal}."
    target, reached = percent(simulated.target), simulated.smallest(name)
    if reached is None:
        none = "none of these sizes has"
        if simulated.search:
            none = f"no trial of up to {words.count(simulated.search.largest)} was found to have"
        return f"{none} a power of {target} to show that {goal}."
    size, caveats = words.count(reached.design.n), _caveats(simulated, reached)
    if simulated.search:
        return f"a trial of {size} has a power of at least {target}{caveats} to show that {goal}."
    answer = f"{size} is the smallest of these sizes with a power of {target}{caveats} to show that {goal}."
    if reached.power.value - 2 * reached.power.se < simulated.target:
        return f"{answer} That is within simulation error: raise --replications, or plan for more."
    return answer


def _about_search(simulated: Simulated) -> list[str]:
    """How far to trust the size that was found, or why there is none."""
    search, study = simulated.search, simulated.study
    if search is None:
        return []
    sentences = []
    if reached := simulated.smallest(simulated.names[0]):
        sentences.append(
            f"Of {study.replications:,} synthetic trials of that size, {percent(reached.power.value)} succeeded. The "
            "size errs upwards, to allow for simulation error; more --replications may lower it."
        )
    if search.ceiling < 1:
        sentences.append(
            f"Under this model, no trial could show a share above about {number(100 * search.ceiling, 2)}%."
        )
    if not reached and search.ceiling:
        sentences.append("A lower --target-share needs a smaller trial.")
    return sentences


def _caveats(simulated: Simulated, performance: Performance) -> str:
    caveats = []
    if simulated.random_ties:
        caveats.append(f"{percent(performance.power_conservative.value)} if equal outcomes are never taken as a gain")
    if performance.luck:
        caveats.append(f"{percent(performance.luck.low)} allowing for the pilot's own luck")
    return f" ({'; '.join(caveats)})" if caveats else ""


def _pilot_outcomes(pilot: Pilot, name: str) -> OutcomeByArm:
    outcome, arms = pilot.study.outcome, []
    for title, arm in (("Pilot, treated", 1), ("Pilot, control", 0)):
        own = pilot.study.assignment.arms.arm == arm
        seen = own & ~outcome.lost
        used, lost = int((own & pilot.used).sum()), int((own & outcome.lost).sum())
        if own.any():
            values = outcome.values[seen]
            arms.append(ArmOutcomes(name=title, values=values, analysed=used, lost=lost, left_out=len(values) - used))
    return OutcomeByArm(name, arms, outcome.coding.levels)


def _assumptions(simulated: Simulated) -> list[str]:
    words, model = simulated.words, simulated.study.model
    found = [
        f"The trial's {words.units} will follow this model: {_model_text(simulated)}.",
        f"No {words.unit} will be lost, and no outcome censored.",
    ]
    if simulated.study.designs[-1].n_strata > 1 and not model.has_pilot_strata:
        found.append("The strata do not differ, so this shows what they cost and not what they may gain.")
    return found


def _methods(simulated: Simulated) -> str:
    study = simulated.study
    sizes = ", ".join(f"{design.n:,}" for design in study.designs)
    test = "the count of riqite benefit"
    if scores := [len(each.diagnostics.scores) for each in simulated.performances if each.diagnostics]:
        works = f"{CAUGHEY}; {KIM}" if max(scores) > 1 else CAUGHEY
        test = f"randomization tests on ranks ({works}) with the scores {listed(simulated.names, len(scores))}"
    luck = ""
    if simulated.pilot:
        shuffled = " and on copies with its arms shuffled" if study.model.treated is None else ""
        luck = (
            " The pilot's own sampling error was measured by repeating the simulation on bootstrap samples of it"
            f"{shuffled}."
        )
    search = ""
    if simulated.search and simulated.search.size:
        search = (
            f" A size was accepted if an exact binomial test put its power above the target, at {ERROR_RATE} shared "
            f"among at most {MOST_SIZES_TESTED} sizes."
        )
    return (
        f"Power was estimated with {RIQITE} from {study.replications:,} synthetic trials at each size ({sizes} "
        f"{simulated.words.units}), with outcomes drawn as follows: {_model_text(simulated)}. Each trial was analysed "
        f"by {test}, at α = {level(study.analysis.alpha)}, and counted as a success if it showed that "
        f"{simulated.goal}.{search}{luck}"
    )
