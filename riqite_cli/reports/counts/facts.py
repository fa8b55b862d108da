"""The facts under the claims: who was analysed, the design, and each arm's outcomes."""

from collections.abc import Iterator

from riqite_cli.engine.arrays import Bools
from riqite_cli.engine.weights import mean, quantiles, units_by_code, weights_of
from riqite_cli.reading.cells import first_few, quoted
from riqite_cli.reading.designs.growing.checkpoint import Previous
from riqite_cli.reading.options.rows import any_of
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.accounting import accounting_text, in_other_arms, rows_text
from riqite_cli.reports.counts.findings import Findings
from riqite_cli.reports.counts.looks import Looks
from riqite_cli.reports.design import design_words, study_words
from riqite_cli.reports.outcome import events_text, is_survival, outcome_fact
from riqite_cli.reports.study import data_text
from riqite_cli.reports.wording import number

_MOST_LEVELS_COUNTED = 7
_MOST_COVARIATES_NAMED = 4


def of_benefit(findings: Findings) -> list[tuple[str, str]]:
    study = findings.study
    found = [*_data_facts(findings), ("Design", design_words(study).in_brief())]
    for each in findings.studies:
        found += [outcome_fact(each), *_arm_facts(each.as_measured, study.options.each_arm)]
    return found + _covariate_facts(study)


def _covariate_facts(study: Study) -> list[tuple[str, str]]:
    """The covariates' names, first of all any that never varies and so can't help."""
    included = study.assignment.included
    idle = [each.header for each in study.covariates if included.any() and not each.take(included).varies]
    names = [f"{header} (never varies)" for header in idle]
    names += [each.header for each in study.covariates if each.header not in idle]
    return [("Covariates", first_few(names, _MOST_COVARIATES_NAMED))] if names else []


def _data_facts(findings: Findings) -> list[tuple[str, str]]:
    study, words = findings.study, study_words(findings.study)
    if len(findings.studies) == 1:
        data, rows = data_text(study, study.design.n, study.design.n_treated), accounting_text(study)
    else:
        # Outcomes may differ in who is lost, which each one's own lines tell.
        data = data_text(study, *map(study.units.table.n_units, (study.assignment.included, study.assignment.treated)))
        rows = "; ".join([rows_text(study.units, words), *in_other_arms(study.left_out, words)])
    account, table = study.units.account, study.units.table
    is_whole_file = account.read == table.n_rows and table.n_units() == study.design.n and not study.left_out
    return [("Data", data)] if is_whole_file else [("Data", data), ("Rows", rows)]


def _arm_facts(study: Study, each_arm: bool) -> Iterator[tuple[str, str]]:
    assignment = study.assignment
    for arm in assignment.each_arm() if each_arm else [assignment]:
        text = _arm_text(study, arm.treated)
        if each_arm:
            size, lost = (study.units.table.n_units(units) for units in (arm.treated, arm.treated & study.lost))
            text = f"{quoted(min(arm.arms.treated_labels))} ({size:,}, with {lost:,} lost): {text}"
        yield "  treated", text
    yield "  control", _arm_text(study, assignment.included & ~assignment.treated)


def _arm_text(study: Study, units: Bools) -> str:
    outcome, parts = study.outcome.components[0], []
    if (bad := outcome.recorded.bad) is not None:
        parts.append(f"{study.units.table.n_units(units & bad):,} with {any_of(outcome.recorded.asked.worst)}")
    if (seen := units & outcome.measured).any():
        parts.append(_values_text(study, seen))
    return "; ".join(parts) or "no outcome"


def _values_text(study: Study, seen: Bools) -> str:
    outcome, n_units = study.outcome.components[0], study.units.table.n_units
    values, weights, levels = outcome.values[seen], weights_of(seen, study.units.table.weights), outcome.coding.levels
    if is_survival(outcome):
        return events_text(outcome, seen, weights)
    if len(levels) == 2:
        yes = n_units(seen & (outcome.values == 1))
        did = "responded" if outcome.before_cut else f"had {quoted(levels[1])}"
        if outcome.before_cut and (unsure := n_units(seen & outcome.limited)):
            did += f", and {unsure:,} more may have"
        return f"{yes:,} of {n_units(seen):,} ({yes / n_units(seen):.1%}) {did}"
    if 2 < len(levels) <= _MOST_LEVELS_COUNTED:
        counts = units_by_code(values.astype(int), weights, len(levels))
        return ", ".join(f"{count:,} {quoted(name)}" for count, name in zip(counts, levels, strict=True))
    if outcome.open_side is not None and (inexact := n_units(seen & outcome.limited)):
        kind = "censored" if outcome.asked.censored else "known only by a limit"
        exact = values[outcome.open_side[seen] == 0]
        span = f", from {number(exact.min())} to {number(exact.max())}" if len(exact) else ""
        return f"{inexact:,} {kind}; {n_units(seen) - inexact:,} seen{span}"
    text = f"mean {number(mean(values, weights))}, median {number(quantiles(values, weights, [0.5])[0])}"
    if outcome.baseline is not None:
        text += f", mean change {number(mean(values - outcome.baseline[seen], weights))}"
    return text


def of_monitor(looks: Looks, previous: Previous | None, broken: list[str]) -> list[tuple[str, str]]:
    trial, study = looks.trial, looks.trial.study
    found = [
        ("Data", _data_text(looks)),
        ("Rows", _rows_text(looks)),
        ("Design", f"{design_words(trial.enrolled).in_brief()}{_open_blocks(looks)}"),
        outcome_fact(study),
    ]
    found += _covariate_facts(trial.enrolled)
    if previous:
        found.append(("Previous", f"this run {'does NOT extend' if broken else 'extends'} that of the previous report"))
    return found


def _data_text(looks: Looks) -> str:
    trial, study = looks.trial, looks.trial.study
    if not trial.steps:
        return f"{study.table.name}: no {looks.units} can be used yet"
    span = f"{looks.when(0)} to {trial.order.moment(trial.steps - 1)}"
    return f"{data_text(study, looks.n, int(study.treated.sum()))}; {span}"


def _rows_text(looks: Looks) -> str:
    trial, study = looks.trial, looks.trial.study
    parts = [rows_text(study.units, looks.words), *in_other_arms(trial.assignment.arms.left_out)]
    if waiting := int(trial.waiting.sum()):
        parts.append(f"{waiting:,} waiting for a later look")
    if study.n_dropped:
        parts.append(f"{study.n_lost:,} lost and dropped")
    return "; ".join([*parts, f"{looks.words.count(looks.n)} analysed"])


def _open_blocks(looks: Looks) -> str:
    trial = looks.trial
    if not trial.assignment.blocks or not (idle := looks.n - len(trial.enrolment.schedule(trial.steps).units)):
        return ""
    return f"; {looks.words.count(idle)} in blocks that are not complete give no evidence yet"
