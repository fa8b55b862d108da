"""What every report on individual effects says about the data."""

from collections.abc import Iterable, Iterator

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.declaration import declared
from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.design import PermutedBlocks, StrataSizes
from riqite_cli.problems import Caution
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.checks.design import one_armed_strata
from riqite_cli.reading.options.randomization import Chances
from riqite_cli.reading.options.rows import condition_texts
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.accounting import (
    accounting_text,
    describe_accounting,
    n_dropped,
    plot_note_of,
    selection_settings,
)
from riqite_cli.reports.codings import coding_warnings
from riqite_cli.reports.losses import loss_warnings
from riqite_cli.reports.outcome import outcome_assumptions, outcome_fact, outcome_settings, outcome_text
from riqite_cli.reports.report import Json
from riqite_cli.reports.wording import Words, confidence, counted, listed, number


def study_words(study: Study) -> Words:
    return Words(study.outcome.name, study.unit_name, study.outcome.asked.better)


def study_facts(study: Study) -> list[tuple[str, str]]:
    return [
        ("Data", data_text(study, study.design.n, study.design.n_treated)),
        ("Rows", accounting_text(study, study_words(study))),
        ("Design", design_text(study)),
        outcome_fact(study),
    ]


def data_text(study: Study, n_units: int, n_treated: int) -> str:
    treated, control = f"{n_treated:,} treated", f"{n_units - n_treated:,} control"
    if periods := study.units.periods:
        first, second = (f"{periods.header} {quoted(name)}" for name in periods.names)
        arms = f"{study.assignment.treatment} {listed(study.treated_labels)}, against {listed(study.control_labels)}"
        units = study_words(study).count(n_units)
        return f"{study.table.name}: {units}, {treated} in {first} and {n_units - n_treated:,} in {second} ({arms})"
    # An arm of a trial that has just begun may have no label yet.
    if study.treated_labels:
        treated += f" ({study.assignment.treatment} {listed(study.treated_labels)})"
    if study.control_labels:
        control += f" ({listed(study.control_labels)})"
    return f"{study.table.name}: {study_words(study).count(n_units)}, {treated} and {control}"


def design_text(study: Study) -> str:
    design, chances = study.design, chances_text(study)
    within = f" within {design.n_strata:,} strata of {study.assignment.strata}" if design.n_strata > 1 else ""
    if isinstance(blocks := study.assignment.mechanism, PermutedBlocks):
        within = f" within {study.assignment.strata}" if study.assignment.strata.columns else ""
        return f"randomized in permuted blocks of {span_text(blocks.size)}{within}"
    if design.cluster is not None:
        how = f", with {chances}" if chances else within
        if study.units.periods:
            how += f" to an order of the arms ({crossover_text(study)})"
        clusters = f"{design.lots.n:,} clusters of {study.assignment.cluster_column}"
        sizes = f"{span_text(np.bincount(design.cluster))} {study.unit_name} each"
        return f"{clusters} ({sizes}) randomized whole{how}; {design.lots.n_treated:,} treated"
    if study.units.periods:
        order = f"in an order that was randomized{within}"
        return f"{crossover_text(study)}, {order}; effects are averaged over the two, assuming no carry-over"
    if chances:
        return f"randomized one by one, with {chances}"
    if design.n_strata == 1:
        return "completely randomized, no strata"
    sizes = f"{span_text(design.stratum_sizes)} {study.unit_name}{'' if np.ptp(design.stratum_sizes) else ' each'}"
    count = f"{design.n_strata:,}"
    kind = f"{count} matched sets" if study.assignment.matched else f"randomized within {count} strata"
    return f"{kind} of {study.assignment.strata} ({sizes})"


def crossover_text(study: Study) -> str:
    return f"crossover: each {study_words(study).unit} got both arms, one in each of two {study.outcome.periods}"


def span_text(sizes: Ints) -> str:
    """Such as "4 to 12", or "4" if all are the same."""
    return " to ".join(f"{size:,}" for size in sorted({sizes.min(), sizes.max()}))


def chances_text(study: Study) -> str | None:
    """The chances that --probability states, and the strata within which the arms are then compared."""
    assignment, declared = study.assignment, study.options.randomization_options()
    if declared is None or (chance := declared.chance) is None:
        return None
    text = f"the chance of treatment in {chance}" if isinstance(chance, str) else f"a chance of {number(chance)}"
    if assignment.chosen_by_arm:
        text += " among the compared arms"
    if study.design.n_strata > 1 and not assignment.bets_on_chances:
        text += f", and compared within {study.design.n_strata:,} strata of {assignment.strata}"
    return text


def who_was_analysed(study: Study, by_outcome: Iterable[Study], so_far: str = "") -> Iterator[str]:
    """For a methods paragraph: a sentence on the arms, and then one on each outcome and its losses."""
    assignment = study.assignment
    n_units = study.units.table.n_units
    treated, control = n_units(assignment.treated), n_units(assignment.included & ~assignment.treated)
    treated_arm, control_arm = (
        " or ".join(map(quoted, labels)) or "no arm yet" for labels in (study.treated_labels, study.control_labels)
    )
    where = condition_texts(study.units.selection.where_conditions)
    among = f", among those with {listed(where)}" if where else ""
    if study.units.periods:
        among = f" in the first of two {study.outcome.periods}{among}"
    given = "who had" if assignment.matched else "assigned to"
    yield (
        f"We compared the {study_words(study).count(treated)}{so_far} {given} {assignment.treatment} "
        f"{treated_arm} with the {control:,} {given} {control_arm}{among}."
    )
    for each in by_outcome:
        lost = f"{each.lost_treated:,} treated and {each.lost_control:,} control"
        if study.units.periods:
            lost = f"{each.n_lost:,}"
        missing = f"It was missing for {lost} {study.unit_name}, and" if each.n_lost else "None was missing, and all"
        yield f"The outcome was {outcome_text(each.outcome)}. {missing} {each.design.n:,} were analysed."


def study_assumptions(study: Study, *, as_yes_no: bool = False) -> list[str]:
    words, cluster, found = study_words(study), study.assignment.cluster_column, []
    if not study.assignment.matched:
        drawn = "The order of the arms" if study.units.periods else "Treatment"
        lots = f"individual {words.units}" if cluster is None else f"whole clusters of {cluster}"
        within = f" within each stratum of {study.assignment.strata}" if study.design.n_strata > 1 else ""
        found.append(f"{drawn} was assigned at random to {lots}{within}.")
    if chances := chances_text(study):
        found.append(
            f"Each was assigned by an independent draw, with {chances}. No chance depended on an outcome or on another "
            "draw, as it does in minimization and adaptive designs, which need `riqite monitor`."
        )
    if study.units.periods:
        found.append(
            f"No carry-over: the arm given in one {study.outcome.periods.removesuffix('s')} has no effect on the "
            "outcome of the other. The data cannot confirm this."
        )
    if cluster is None:
        found.append(f"One {words.unit}'s treatment does not change another's outcome.")
    else:
        found.append(f"It had no say in which {words.units} a cluster holds, and does not reach other clusters.")
    return found + selection_assumptions(study) + outcome_assumptions(study, words, as_yes_no=as_yes_no)


def selection_assumptions(study: Study) -> list[str]:
    where = condition_texts(study.units.selection.where_conditions)
    found = [f"Treatment had no say in which {study.unit_name} meet {listed(where)}."] if where else []
    if study.options.count is not None:
        found.append(
            f"Column {quoted(study.options.count)} counts the {study.unit_name} themselves, not their visits or "
            "events, and none of them is in two rows."
        )
    return found


def study_plot_note(study: Study, alpha: float) -> str:
    parts = [f"{confidence(alpha)} confidence", study_words(study).count(study.design.n)]
    if study.units.periods:
        parts.append(f"effects averaged over two {study.outcome.periods}, assuming no carry-over")
    if n_dropped(study):
        parts.append(f"{study.n_lost:,} more with no outcome dropped")
    elif study.n_lost:
        rule = "at the worst case" if study.missing is Missing.WORST_CASE else f"({study.missing})"
        parts.append(f"{counted(study.n_lost, 'lost outcome')} {rule}")
    if inexact := study.design.n_units(study.inexact):
        parts.append(f"{inexact:,} censored or beyond a limit")
    if study.left_out:
        parts.append(f"{sum(study.left_out.values()):,} in other arms left out")
    return plot_note_of(parts, study.units)


def describe_design(design: StrataSizes) -> Json:
    return {
        "n": design.n,
        "n_treated": design.n_treated,
        "n_control": design.n - design.n_treated,
        "n_strata": design.n_strata,
    }


def study_design(study: Study) -> Json:
    return describe_design(study.design.sizes) | {
        "n_missing": study.n_lost,
        "n_missing_treated": study.lost_treated,
        "n_missing_control": study.lost_control,
        "n_left_out": sum(study.left_out.values()),
        "n_censored": study.design.n_units(study.inexact),
        "outcome_scale": study.outcome.coding.scale,
        "accounting": describe_accounting(study),
    }


def study_settings(study: Study) -> Json:
    return {
        "treatment": study.assignment.treatment,
        **outcome_settings(study.outcome),
        "stratum": study.table.column_names(study.options.strata_columns(study.table.has), "--stratum"),
        "treated": study.treated_labels,
        "control": study.control_labels,
        "missing": study.missing,
        **selection_settings(study.units.selection),
        **_design_settings(study),
        "unit_name": study.unit_name,
        **vars(study.options.reading),
    }


def _design_settings(study: Study) -> Json:
    """Those of the options on the design that the command has."""
    options, chances = study.options, study.options.randomization_options() or Chances()
    given = {"count": options.count, "period": options.crossover_periods(), **chances.stated()}
    return {
        name: study.table.column_name(value, f"--{name}") if isinstance(value, str) else value
        for name, value in given.items()
        if name in declared(type(options))
    }


def study_warnings(study: Study) -> list[Caution]:
    warnings = [*study.table.cautions, *one_armed_strata(study), *loss_warnings(study, study_words(study))]
    warnings += coding_warnings(study)
    is_compared = study.design.has_both_arms.any() and not study.outcomes.lost.all()
    if is_compared and study.outcomes.is_constant(study.treated, study.design.stratum):
        place = " within each stratum" if study.design.n_strata > 1 else ""
        what = f"difference between the {study.outcome.periods}" if study.units.periods else "outcome"
        message = f"Every {what} is the same{place}, so nothing tells the arms apart."
        warnings.append(Caution("constant-outcome", message))
    return list(dict.fromkeys(warnings))
