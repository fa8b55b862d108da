"""The report of `riqite benefit`."""

from dataclasses import replace
from functools import partial

from riqite_cli.engine.claim import HELPED
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.reports.benefit import claims, context, methods
from riqite_cli.reports.benefit.average import average_cell
from riqite_cli.reports.benefit.cautions import benefit_warnings
from riqite_cli.reports.benefit.findings import Finding, Findings
from riqite_cli.reports.benefit.notes import floor_note, gap_text, notes
from riqite_cli.reports.benefit.plot import draw_findings
from riqite_cli.reports.outcome import outcome_by_arm, outcome_settings
from riqite_cli.reports.report import Grid, Json, OutcomeByArm, Report, describe_source
from riqite_cli.reports.study import study_design, study_plot_note, study_settings
from riqite_cli.reports.wording import as_typed, confidence, percent

_COLUMNS: dict[str, type] = {
    "outcome": str,
    "group": str,
    "arm": str,
    "threshold": float,
    "claim": str,
    "n": int,
    "count": int,
    "share": float,
    "alpha": float,
    "route": str,
    "gap": float,
    "average": float,
    "average_lower": float,
    "average_upper": float,
    "n_treated": int,
    "n_control": int,
    "n_missing": int,
    "note": str,
}


def benefit_report(findings: Findings, settings: Json) -> Report:
    sentences, records = claims.claims(findings), [_record(findings, row) for row in findings.rows]
    title = sentences[0] if len(findings.rows) == 1 else claims.question(findings)
    return Report(
        command="benefit",
        facts=context.facts(findings),
        claims=[*sentences, floor_note(findings)],
        headlines=[claims.sentence(findings, row) for row in findings.rows],
        shown=[] if findings.is_one_comparison else [_short_table(findings)],
        notes=notes(findings),
        warnings=benefit_warnings(findings),
        draw=partial(draw_findings, findings=findings, title=title),
        plot_note=_plot_note(findings),
        question=claims.question(findings),
        outcomes=_outcomes(findings),
        assumptions=methods.assumptions(findings),
        methods=methods.methods(findings),
        source=describe_source(findings.study.table),
        design=_design(findings),
        settings=_settings(findings, settings),
        results={"results": records},
        table=Grid.typed(_COLUMNS, map(_flat, findings.rows, records)),
        unmet_gates=_gates(findings),
    )


def _record(findings: Findings, row: Finding) -> Json:
    comparison = row.comparison
    return {
        "outcome": comparison.outcome.asked.column,
        "group": comparison.group,
        "arm": comparison.arm,
        "threshold": row.claim.threshold,
        "claim": row.claim.name,
        "n": comparison.n,
        "count": row.count,
        "share": float(row.share),
        "alpha": row.alpha,
        "routes": [{"name": each.route, "alpha": float(each.alpha), "count": each.count} for each in row.routes],
        "gap": row.counted.gap if row.counted else None,
        "average": vars(row.average) if row.average else dict.fromkeys(("estimate", "lower", "upper")),
        "n_treated": comparison.n_treated,
        "n_control": comparison.n_control,
        "n_missing": comparison.n_lost,
        "note": claims.why_nothing(findings, row),
    }


def _flat(row: Finding, record: Json) -> Json:
    route, average = row.best_route, record["average"]
    return record | {
        "route": route and route.value,
        "average": average["estimate"],
        "average_lower": average["lower"],
        "average_upper": average["upper"],
    }


def _short_table(findings: Findings) -> Grid:
    rows = []
    for row in findings.rows:
        shown = [f"{row.count:,} of {row.comparison.n:,}", percent(row.share)] if row.count else ["none shown", ""]
        route = "not compared" if row.counted is None else "too few" if row.is_too_small else row.best_route
        average = average_cell(row) if row.claim == findings.rows[0].claim else ""
        keys = [value for _, value in findings.keys(row)]
        rows.append(
            [
                *keys,
                f"{row.comparison.n_treated:,} + {row.comparison.n_control:,}",
                *shown,
                route or "",
                gap_text(row),
                average,
            ]
        )
    headings = [heading for heading, _ in findings.keys(findings.rows[0])]
    return Grid(
        [*headings, "treated + control", "at least", "share", "by", "gap", "average (interval)"],
        rows,
        f"{confidence(findings.alpha)} lower limits, all holding at once, for {claims.what_is_counted(findings)}:",
    )


def _plot_note(findings: Findings) -> str:
    notes = [study_plot_note(study, findings.alpha) for study in findings.studies]
    if len(set(notes)) > 1:
        notes = [f"{study.outcome.name}: {note}" for study, note in zip(findings.studies, notes, strict=True)]
    if len(findings.rows) > 1:
        notes.append(f"Each row: {claims.what_is_counted(findings)}. All hold at once.")
    if not findings.is_one_comparison:
        notes.append("Two lower limits do not show a difference between groups.")
    return " ".join(dict.fromkeys(notes))


def _outcomes(findings: Findings) -> list[OutcomeByArm]:
    found = []
    for study in findings.studies:
        pooled = outcome_by_arm(study)
        samples = [each.sample for each in findings.family.comparisons if each.outcome is study.outcome]
        if findings.family.columns.each_arm and findings.family.columns.by is None and all(samples):
            arms = [outcome_by_arm(sample.study).arms[0] for sample in filter(None, samples)]
            pooled = replace(pooled, arms=[*arms, *pooled.arms[1:]])
        found.append(pooled)
    return found


def _design(findings: Findings) -> Json:
    design = findings.family.wholes[0].design
    return study_design(findings.study) | ({} if design.cluster is None else {"n_clusters": design.lots.n})


def _settings(findings: Findings, given: Json) -> Json:
    """An option that describes outcomes has one value if they all agree, and otherwise a value by outcome."""
    columns = findings.family.columns
    each = {study.columns.outcome: outcome_settings(study.outcome) for study in findings.studies}
    settings = study_settings(findings.study, given)
    for key in outcome_settings(findings.study.outcome):
        if any(own[key] != settings[key] for own in each.values()):
            settings[key] = {name: own[key] for name, own in each.items()}
    return settings | {
        "outcome": list(each),
        "covariate": columns.covariates,
        "cluster": columns.cluster,
        "by": columns.by,
        "each_arm": columns.each_arm,
    }


def _gates(findings: Findings) -> list[str]:
    required = findings.required_share
    return [
        f"--require-share {as_typed(required)}: only {percent(row.share)} of {findings.units} are shown to "
        + row.change.verb
        + (f" ({findings.label(row)})." if len(findings.rows) > 1 else ".")
        for row in findings.rows
        if required is not None and row.claim.direction is HELPED and row.share < as_fraction(required)
    ]
