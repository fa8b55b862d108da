"""The assumptions, and a methods paragraph with its references."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from riqite_cli.engine.counts.routes import Route
from riqite_cli.reports.counts.findings import Findings
from riqite_cli.reports.counts.looks import Looks
from riqite_cli.reports.counts.rows import Counts
from riqite_cli.reports.design import design_words
from riqite_cli.reports.outcome import loss_methods, outcome_assumptions
from riqite_cli.reports.references import RIQITE, ROSENBAUM, VILLE
from riqite_cli.reports.study import selection_assumptions, study_assumptions, who_was_analysed
from riqite_cli.reports.wording import confidence, joined, level, listed

_ROUTES = {
    Route.DIRECT: "a randomization test of the gap between the arms' outcome distributions",
    Route.ATTRIBUTABLE: f"tests of attributable effects within strata ({ROSENBAUM}), in each arm",
    Route.BETS: "a betting test (an e-value) with rules learned in sequence, averaged over seeded random orders",
}
_MOST_NAMED = 30


def benefit_assumptions(findings: Findings) -> list[str]:
    study, found = findings.study, study_assumptions(findings.study)
    for each in findings.studies:
        as_yes_no = any(row.is_yes_no for row in findings.rows_of(each))
        found += outcome_assumptions(each, as_yes_no=as_yes_no)
    if before := list(dict.fromkeys([*study.covariate_columns, *findings.family.subgroups])):
        found.append(f"Treatment had no effect on {listed(before, _MOST_NAMED)}.")
    found.append("The outcomes, options and seed were chosen before the results were seen.")
    return list(dict.fromkeys(found))


def benefit_methods(findings: Findings) -> str:
    study, subgroups = findings.study, list(findings.family.subgroups)
    design = design_words(study).in_full()
    if study.options.each_arm:
        design += " Each treated arm was compared with the controls on its own."
    if subgroups:
        also = "overall and " if findings.rows[0].comparison.group is None else ""
        design += f" Limits were computed {also}in each subgroup of {joined(subgroups)}."
    how = ["The limit rests on the randomization, assumes no model for the outcomes, and holds at any sample size."]
    if tests := [text for route, text in _ROUTES.items() if route in findings.routes]:
        how.append(f"It was found by inverting {', and '.join(tests)}.")
    if any(len(row.routes) > 1 for row in findings.rows):
        how.append("Where two tests were used, a fixed rule split the error rate, and the stronger result is reported.")
    text = _paragraph(findings, design, how)
    if any(row.average for row in findings.rows):
        text += " For context, we also give the difference in means, with a two-sided large-sample interval."
    return text


def monitor_assumptions(looks: Looks) -> list[str]:
    trial, words = looks.trial, looks.words
    before = [*(each.header for each in trial.enrolled.covariates), trial.order.header]
    return [
        f"The {words.units} were {design_words(looks.trial.enrolled).in_brief()}.",
        f"The file lists every {words.unit} enrolled so far. No row that an earlier look used has changed since, and "
        "none has been added before it.",
        f"One {words.unit}'s treatment does not change another's outcome"
        + (", or, while its block is open, who is enrolled next." if trial.assignment.blocks else "."),
        f"Treatment had no effect on {listed(before, _MOST_NAMED)}.",
        *selection_assumptions(trial.study),
        *outcome_assumptions(trial.study),
        "The outcome and the options were chosen before the first look.",
    ]


def monitor_methods(looks: Looks) -> str:
    how = [
        "The limit rests on the randomization, and assumes no model for the outcomes.",
        "It was found by inverting a betting test, run once in order of enrolment with rules learned from earlier "
        f"{looks.units} only, and so holds at every look at once, whenever the trial stops ({VILLE}).",
    ]
    return _paragraph(looks, f"They were {design_words(looks.trial.enrolled).in_brief()}.", how)


def _what(counts: Counts) -> Iterator[str]:
    """What was counted, and which limits were computed."""
    changes = dict.fromkeys(
        f"as {row.claim.described(row.change.size)} if {replace(row.change, arm=None)}" for row in counts.rows
    )
    yield f"We counted {counts.units} {'; '.join(changes)}."
    floors, ceilings = (
        " and the number ".join(claim.described() for claim in counts.claims if claim.is_ceiling is kind)
        for kind in (False, True)
    )
    yield (
        f"With {RIQITE}, we computed a one-sided {confidence(counts.alpha)} lower confidence limit for the number "
        f"{floors}, among all those analysed."
    )
    if ceilings:
        yield (
            f"The one-sided upper limit for the number {ceilings} is the total less such a lower limit for all the "
            "others, who include those with no change."
        )


def _paragraph(counts: Counts, design: str, how: Sequence[str]) -> str:
    """`how` tells of the tests."""
    compared, *outcomes = who_was_analysed(counts.study, counts.studies, counts.so_far)
    parts = [compared, design, *outcomes, *loss_methods(*counts.studies), *_what(counts), *how]
    if covariates := counts.study.covariate_columns:
        parts.append(f"The betting test used the covariates {listed(covariates, _MOST_NAMED)}.")
    if len(counts.rows) > 1:
        parts.append(
            f"The error rate was shared equally among {len(counts.rows):,} claims "
            f"({level(counts.rows[0].alpha)} each), so that all hold at once."
        )
    parts.append("Apart from the works cited, these methods are the software's own and have not been peer reviewed.")
    return " ".join(parts)
