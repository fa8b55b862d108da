"""The assumptions, and a methods paragraph with its references."""

from collections.abc import Sequence

from riqite_cli.engine.counts.routes import Route
from riqite_cli.reports.counts.facts import randomization_text
from riqite_cli.reports.counts.findings import Findings
from riqite_cli.reports.counts.looks import Looks
from riqite_cli.reports.counts.rows import Counts
from riqite_cli.reports.outcome import (
    loss_methods,
    outcome_assumptions,
)
from riqite_cli.reports.references import CAUGHEY, KIM, RIQITE, ROSENBAUM, VILLE
from riqite_cli.reports.study import (
    chances_text,
    design_assumptions,
    selection_assumptions,
    study_assumptions,
    study_words,
)
from riqite_cli.reports.wording import confidence, level, listed

_ROUTES = {
    Route.DIRECT: "a randomization test of the largest gap between the arms' outcome distributions",
    Route.ATTRIBUTABLE: f"tests of attributable effects within strata ({ROSENBAUM}), in each arm",
    Route.RANKS: f"stratified rank tests for quantiles of individual effects ({CAUGHEY}; {KIM})",
    Route.BETS: "a betting test (an e-value) with rules learned in sequence, averaged over seeded random orders",
}
_MOST_NAMED = 30


def benefit_assumptions(findings: Findings) -> list[str]:
    study, cluster = findings.study, findings.study.assignment.cluster_column
    found = study_assumptions(study)
    if cluster is not None:
        within = f" within each stratum of {study.assignment.strata}" if study.design.n_strata > 1 else ""
        found = [
            f"Treatment was assigned at random to whole clusters of {cluster}{within}.",
            *design_assumptions(study),
            f"It had no say in which {findings.units} a cluster holds, and does not reach other clusters.",
            *selection_assumptions(study),
        ]
    for each in findings.studies:
        as_yes_no = any(row.is_yes_no for row in findings.rows_of(each))
        found += outcome_assumptions(each, study_words(each), as_yes_no=as_yes_no)
    if before := list(dict.fromkeys([*study.covariate_columns, *findings.family.subgroups])):
        found.append(f"Treatment had no effect on {listed(before, _MOST_NAMED)}.")
    found.append("The outcomes, options and seed were chosen before the results were seen.")
    return list(dict.fromkeys(found))


def benefit_methods(findings: Findings) -> str:
    study, cluster = findings.study, findings.study.assignment.cluster_column
    design = findings.units if cluster is None else f"clusters ({cluster})"
    if chances := chances_text(study):
        design += f", one by one with {chances},"
    elif study.design.n_strata > 1:
        design += f" within strata ({study.assignment.strata})"
    how = [f"The limit rests on the randomization of {design} and holds in finite samples."]
    if tests := [text for route, text in _ROUTES.items() if route in findings.routes]:
        how.append(f"It inverts {', and '.join(tests)}.")
    if any(len(row.routes) > 1 for row in findings.rows):
        how.append("Where two tests were used, each had half of the error rate and the larger count is reported.")
    return _paragraph(findings, how, study.covariate_columns, is_published=findings.routes <= {Route.RANKS})


def monitor_assumptions(looks: Looks) -> list[str]:
    trial, words = looks.trial, looks.words
    before = [*(each.header for each in trial.enrolled.covariates), trial.order.header]
    return [
        f"The {words.units} were {randomization_text(looks)}.",
        f"The file lists every {words.unit} enrolled so far. No row that an earlier look used has changed since, and "
        "none has been added before it.",
        f"One {words.unit}'s treatment does not change another's outcome"
        + (", or, while its block is open, who is enrolled next." if trial.assignment.blocks else "."),
        f"Treatment had no effect on {listed(before, _MOST_NAMED)}.",
        *selection_assumptions(trial.study),
        *outcome_assumptions(trial.study, words),
        "The outcome and the options were chosen before the first look.",
    ]


def monitor_methods(looks: Looks) -> str:
    how = [
        f"They were {randomization_text(looks)}, and the limit rests on that alone.",
        "It inverts a betting test, run once in order of enrolment with rules learned from earlier "
        f"{looks.units} only, and so holds in finite samples at every look at once, whenever the trial stops "
        f"({VILLE}).",
    ]
    return _paragraph(looks, how, [each.header for each in looks.trial.enrolled.covariates], is_published=False)


def _paragraph(counts: Counts, how: Sequence[str], covariates: Sequence[str], *, is_published: bool) -> str:
    """`how` tells of the design and the tests. `is_published` is whether all of those come from the works cited."""
    counted = ", or ".join(claim.predicate() for claim in counts.claims if not claim.is_ceiling)
    parts = [
        f"With {RIQITE}, we computed a {confidence(counts.alpha)} lower confidence limit for the number of "
        f"{counts.units}{counts.so_far} who, with treatment, {counted}, as judged by {counts.outcome_names}.",
        *how,
        "Ties count against the claim.",
    ]
    if counts.has_ceilings:
        bounded = ", or ".join(claim.predicate() for claim in counts.claims if claim.is_ceiling)
        parts.append(
            f"The upper limit for the number who {bounded} is the total less such a lower limit for all the others, "
            "among whom are those with no change."
        )
    if covariates:
        parts.append(f"The betting test used the covariates {listed(covariates, _MOST_NAMED)}.")
    if len(counts.rows) > 1:
        parts.append(
            f"The error rate was shared equally among {len(counts.rows):,} claims "
            f"({level(counts.rows[0].alpha)} each), so that all hold at once."
        )
    parts += loss_methods(*counts.studies)
    if not is_published:
        parts.append(
            "Apart from the works cited, these methods are the software's own and have not been peer reviewed."
        )
    return " ".join(parts)
