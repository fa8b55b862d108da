"""What every report on individual effects says about the data."""

from collections.abc import Iterable, Iterator

from riqite_cli.choices import Missing
from riqite_cli.declaration import declared
from riqite_cli.engine.design import StrataSizes
from riqite_cli.problems import Caution
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.checks.design import one_armed_strata
from riqite_cli.reading.options.randomization import Chances
from riqite_cli.reading.options.rows import condition_texts
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.accounting import accounting_text, describe_accounting, plot_note_of, selection_settings
from riqite_cli.reports.design import design_words, study_words
from riqite_cli.reports.losses import loss_warnings
from riqite_cli.reports.meaning import outcome_settings, outcome_text
from riqite_cli.reports.outcome import outcome_assumptions, outcome_fact
from riqite_cli.reports.outcome_cautions import coding_warnings
from riqite_cli.reports.report import Json
from riqite_cli.reports.wording import confidence, counted, listed


def study_facts(study: Study) -> list[tuple[str, str]]:
    return [
        ("Data", data_text(study, study.design.n, study.design.n_treated)),
        ("Rows", accounting_text(study)),
        ("Design", design_words(study).in_brief()),
        outcome_fact(study),
    ]


def data_text(study: Study, n_units: int, n_treated: int) -> str:
    arms = design_words(study).arms(n_treated, n_units - n_treated)
    return f"{study.table.name}: {study_words(study).count(n_units)}, {arms}"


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
    given = "who had" if assignment.matched else "assigned to"
    yield (
        f"We compared the {study_words(study).count(treated)}{so_far} {given} {assignment.treatment} "
        f"{treated_arm} with the {control:,} {given} {control_arm}{design_words(study).after_arms}{among}."
    )
    for each in by_outcome:
        lost = design_words(each).n_lost()
        missing = f"It was missing for {lost} {study.unit_name}, and" if each.n_lost else "None was missing, and all"
        yield f"The outcome was {outcome_text(each.outcome)}. {missing} {each.design.n:,} were analysed."


def study_assumptions(study: Study, *, as_yes_no: bool = False) -> list[str]:
    of_outcome = outcome_assumptions(study, as_yes_no=as_yes_no)
    return design_words(study).assumptions() + selection_assumptions(study) + of_outcome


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
    parts += design_words(study).plot_notes
    if study.n_dropped:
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
        "n_control": design.n_control,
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
    warnings = [*study.table.cautions, *one_armed_strata(study), *loss_warnings(study)]
    warnings += coding_warnings(study)
    is_compared = study.design.has_both_arms.any() and not study.outcomes.lost.all()
    if is_compared and study.outcomes.is_constant(study.treated, study.design.stratum):
        place = " within each stratum" if study.design.n_strata > 1 else ""
        message = f"Every {design_words(study).compared} is the same{place}, so nothing tells the arms apart."
        warnings.append(Caution("constant-outcome", message))
    return list(dict.fromkeys(warnings))
