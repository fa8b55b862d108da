"""The assumptions, and a methods paragraph with its references."""

from riqite_cli.engine.counts.routes import Route
from riqite_cli.reports.benefit.findings import Findings
from riqite_cli.reports.outcome import loss_methods, outcome_assumptions
from riqite_cli.reports.references import CAUGHEY, KIM, RIQITE, ROSENBAUM
from riqite_cli.reports.study import selection_assumptions, study_assumptions, study_words
from riqite_cli.reports.wording import as_typed, confidence, level, listed

_ROUTES = {
    Route.DIRECT: "a randomization test of the largest gap between the arms' outcome distributions",
    Route.ATTRIBUTABLE: f"tests of attributable effects within strata ({ROSENBAUM}), in each arm",
    Route.RANKS: f"stratified rank tests for quantiles of individual effects ({CAUGHEY}; {KIM})",
    Route.BETS: "a betting test (an e-value) with rules learned in sequence, averaged over seeded random orders",
}
_MOST_NAMED = 30


def assumptions(findings: Findings) -> list[str]:
    study, columns = findings.study, findings.family.columns
    found = study_assumptions(study)
    if columns.cluster is not None:
        within = f" within each stratum of {study.assignment.strata}" * (study.design.n_strata > 1)
        found = [
            f"Treatment was assigned at random to whole clusters of {columns.cluster}{within}.",
            f"It had no say in which {findings.units} a cluster holds, and does not reach other clusters.",
            *selection_assumptions(study),
        ]
    for each in findings.studies:
        as_yes_no = any(row.is_yes_no for row in findings.rows_of(each))
        found += outcome_assumptions(each, study_words(each), as_yes_no=as_yes_no)
    if before := list(dict.fromkeys([*columns.covariates, *filter(None, [columns.by])])):
        found.append(f"Treatment had no effect on {listed(before, _MOST_NAMED)}.")
    found.append("The outcomes, options and seed were chosen before the results were seen.")
    return list(dict.fromkeys(found))


def methods(findings: Findings) -> str:
    study, columns, units = findings.study, findings.family.columns, findings.units
    thresholds = " or ".join(dict.fromkeys(as_typed(row.claim.threshold) for row in findings.rows))
    margin = f" by more than {thresholds}" * (thresholds != "0")
    change = "improves, or worsens," if findings.has_harm else "improves"
    design = units if columns.cluster is None else f"clusters ({columns.cluster})"
    design += f" within strata ({study.assignment.strata})" * (study.design.n_strata > 1)
    parts = [
        f"We computed a {confidence(findings.alpha)} lower confidence limit for the number of {units} for whom "
        f"treatment {change} {findings.outcome_names}{margin}, with {RIQITE}.",
        f"The limit rests on the randomization of {design} and holds in finite samples.",
        "Ties count against the claim.",
    ]
    if tests := [text for route, text in _ROUTES.items() if route in findings.routes]:
        parts.append(f"It inverts {', and '.join(tests)}.")
    if any(len(row.routes) > 1 for row in findings.rows):
        parts.append("Where two tests were used, each had half of the error rate and the larger count is reported.")
    if columns.covariates:
        parts.append(f"The betting test used the covariates {listed(columns.covariates, _MOST_NAMED)}.")
    if len(findings.rows) > 1:
        parts.append(
            f"The error rate was shared equally among {len(findings.rows):,} claims "
            f"({level(findings.rows[0].alpha)} each), so that all hold at once."
        )
    parts += loss_methods(*findings.studies)
    if findings.routes - {Route.RANKS}:
        parts.append(
            "Apart from the works cited, these methods are the software's own and have not been peer reviewed."
        )
    return " ".join(parts)
