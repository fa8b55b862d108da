"""What stands around the claims: the design as understood, notes, assumptions and a methods paragraph."""

from riqite_cli.engine.design import PermutedBlocks
from riqite_cli.reports.accounting import in_other_arms, n_dropped, rows_text
from riqite_cli.reports.monitor.cautions import first_awaited
from riqite_cli.reports.monitor.looks import Looks
from riqite_cli.reports.outcome import (
    loss_methods,
    outcome_assumptions,
    outcome_fact,
    worst_case_note,
)
from riqite_cli.reports.references import RIQITE, VILLE
from riqite_cli.reports.study import selection_assumptions
from riqite_cli.reports.wording import confidence, counted, listed, number

_MOST_NAMED = 30


def facts(looks: Looks) -> list[tuple[str, str]]:
    trial, study = looks.trial, looks.trial.study
    found = [
        ("Data", _data_text(looks)),
        ("Rows", _rows_text(looks)),
        ("Design", f"{_randomization(looks)}{_open_blocks(looks)}"),
        outcome_fact(study),
    ]
    return found + [("Covariates", ", ".join(each.header for each in trial.covariates))] * bool(trial.covariates)


def _data_text(looks: Looks) -> str:
    trial, study = looks.trial, looks.trial.study
    if not trial.steps:
        return f"{study.table.name}: no {looks.words.unit} can be used yet"
    arms = [
        f"{count:,} {arm}" + f" ({listed(labels)})" * bool(labels)
        for arm, labels, count in (
            ("treated", study.columns.treated, study.treated.sum()),
            ("control", study.columns.control, (~study.treated).sum()),
        )
    ]
    span = f"{looks.when(0)} to {trial.order.moment(trial.steps - 1)}"
    return f"{study.table.name}: {looks.words.count(looks.n)}, {' and '.join(arms)}; {span}"


def _rows_text(looks: Looks) -> str:
    trial, study = looks.trial, looks.trial.study
    parts = [rows_text(study.units, looks.words), *in_other_arms(trial.assignment.arms.left_out)]
    if waiting := int(trial.waiting.sum()):
        parts.append(f"{waiting:,} waiting for a later look")
    if n_dropped(study):
        parts.append(f"{study.n_lost:,} lost and dropped")
    return "; ".join([*parts, f"{looks.words.count(looks.n)} analysed"])


def _randomization(looks: Looks) -> str:
    design, declared, strata = (
        looks.trial.enrolment.design.mechanism,
        looks.trial.asked.declared,
        looks.trial.assignment.strata,
    )
    if isinstance(design, PermutedBlocks):
        sizes = " to ".join(f"{size:,}" for size in sorted({design.size.min(), design.size.max()}))
        return f"randomized in permuted blocks of {sizes}" + f" within {strata}" * bool(strata.columns)
    chance = declared.probability
    among = " among the compared arms" * looks.trial.assignment.chosen_by_arm
    stated = f"the chance of treatment in {chance}" if isinstance(chance, str) else f"a chance of {number(chance or 0)}"
    return f"randomized one by one, with {stated}{among}"


def _open_blocks(looks: Looks) -> str:
    trial = looks.trial
    if not trial.blocks or not (idle := looks.n - len(trial.enrolment.schedule(trial.steps).units)):
        return ""
    return f"; {looks.words.count(idle)} in blocks that are not complete give no evidence yet"


def notes(looks: Looks) -> list[str]:
    trial, words, shown = looks.trial, looks.words, any(course.count for course in looks.courses)
    floor = (
        f'"At least" is a floor, not an estimate, and covers the {words.units} of both arms.'
        if shown
        else f"That is no evidence that treatment affects no {words.unit}: the count is a floor, not an estimate."
    )
    found = [f"{floor} It holds at this look and at all others together, whenever the trial stops."]
    if trial.awaited.any():
        awaited = counted(int(trial.awaited.sum()), "outcome is", "outcomes are")
        found.append(
            f"{awaited} awaited, and the count stops before the first: {first_awaited(looks)}. If one will never "
            "come, mark it in a column and name the mark with --lost."
        )
    elif trial.waiting.any():
        found.append(
            f"The last step, {looks.when(trial.steps)}, is held back, since more {words.units} may join it. Once "
            "enrolment has closed, pass --final."
        )
    if trial.outcome.asked.censored and trial.study.outcomes.inexact.any():
        found.append(
            "A censored outcome is taken as final. If follow-up later changes one, no guarantee covers both looks, so "
            "leave it empty until its follow-up has ended."
        )
    return found + worst_case_note(trial.study, shown=shown)


def assumptions(looks: Looks) -> list[str]:
    trial, words = looks.trial, looks.words
    before = [*(each.header for each in trial.covariates), trial.order.header]
    return [
        f"The {words.units} were {_randomization(looks)}.",
        f"The file lists every {words.unit} enrolled so far. No row that an earlier look used has changed since, and "
        "none has been added before it.",
        f"One {words.unit}'s treatment does not change another's outcome"
        + (", or, while its block is open, who is enrolled next." if trial.blocks else "."),
        f"Treatment had no effect on {listed(before, _MOST_NAMED)}.",
        *selection_assumptions(trial.study),
        *outcome_assumptions(trial.study, words),
        "The outcome and the options were chosen before the first look.",
    ]


def methods(looks: Looks) -> str:
    trial, words = looks.trial, looks.words
    changes = ", and for whom ".join(str(looks.change(course)) for course in looks.courses)
    parts = [
        f"With {RIQITE}, we monitored a {confidence(looks.alpha)} lower confidence limit for the number of "
        f"{words.units} enrolled so far for whom {changes}.",
        f"They were {_randomization(looks)}, and the limit rests on that alone.",
        "It inverts a betting test, run once in order of enrolment with rules learned from earlier "
        f"{words.units} only, and so holds in finite samples at every look at once, whenever the trial stops "
        f"({VILLE}).",
    ]
    if trial.covariates:
        parts.append(
            f"The rules used the covariates {listed([each.header for each in trial.covariates], _MOST_NAMED)}."
        )
    if len(looks.courses) > 1:
        parts.append(f"The error rate was shared equally among the {len(looks.courses):,} claims.")
    parts += loss_methods(trial.study)
    return " ".join([*parts, "The method is the software's own and has not been peer reviewed."])
