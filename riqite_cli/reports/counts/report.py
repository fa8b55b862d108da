"""The report of `riqite benefit` and of `riqite monitor`."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial

from riqite_cli.engine.p_value import as_fraction
from riqite_cli.reading.designs.growing.checkpoint import Previous, checkpoint
from riqite_cli.reports.counts import cautions, context, continuity, explanations, facts, methods, notes, plots, tables
from riqite_cli.reports.counts.chances import with_split
from riqite_cli.reports.counts.findings import Findings
from riqite_cli.reports.counts.looks import Looks
from riqite_cli.reports.counts.rows import Counts, Row
from riqite_cli.reports.meaning import outcome_settings
from riqite_cli.reports.outcome import outcomes_by_arm
from riqite_cli.reports.report import Grid, Json, OutcomeByArm, Report, describe_source
from riqite_cli.reports.study import study_design, study_plot_note, study_settings
from riqite_cli.reports.wording import as_typed, percent


def benefit_report(findings: Findings, settings: Json) -> Report:
    report = _report("benefit", findings, facts.of_benefit(findings), tables.full_table(findings))
    title = report.claims[0] if len(findings.rows) == 1 else report.question
    design = findings.study.design
    gated = [(row, findings.label(row)) for row in findings.rows if row.claim.is_benefit_floor]
    gates = _share_gates(findings, gated, settings["require_share"])
    report = replace(
        report,
        claims=[*findings.verdict(), notes.how_to_read(findings)],
        shown=[] if findings.is_one_comparison else [tables.short_table(findings)],
        notes=notes.of_benefit(findings),
        explanations=explanations.of_benefit(findings),
        details=list(context.wins_tables(findings)),
        warnings=cautions.of_benefit(findings),
        draw=partial(plots.draw_findings, findings=findings, title=title),
        outcomes=_outcomes_of_each_arm(findings),
        assumptions=methods.benefit_assumptions(findings),
        methods=methods.benefit_methods(findings),
        design=report.design | ({} if design.cluster is None else {"n_clusters": design.lots.n}),
        settings=_benefit_settings(findings, settings),
        unmet_gates=gates + _ceiling_gates(findings, settings["require_ceiling"]),
    )
    return with_split(report, findings.study)


def monitor_report(looks: Looks, settings: Json, previous: Previous | None) -> Report:
    trial, settings = looks.trial, _monitor_settings(looks) | settings
    broken = continuity.breaks(looks, settings, previous) if previous else []
    report = _report("monitor", looks, facts.of_monitor(looks, previous, broken), tables.path_table(looks))
    n_waiting, others = int(trial.waiting.sum()), sum(trial.assignment.arms.left_out.values())
    accounting = report.design["accounting"] | {"units_in_other_arms": others, "units_waiting": n_waiting}
    own_results = {
        "n_waiting": n_waiting,
        "n_awaited": int(trial.awaited.sum()),
        "checkpoint": asdict(checkpoint(trial, trial.steps)),
        "previous": previous and {"extends": not broken, "reasons": broken},
        "path": looks.path,
    }
    return replace(
        report,
        claims=[*report.claims, notes.how_to_read(looks)],
        notes=notes.of_monitor(looks),
        explanations=explanations.of_counts(looks),
        warnings=cautions.of_monitor(looks),
        draw=partial(plots.draw_looks, looks=looks, title=report.claims[0]),
        outcomes=outcomes_by_arm(looks.study) if looks.n else [],
        assumptions=methods.monitor_assumptions(looks),
        methods=methods.monitor_methods(looks),
        design=report.design | {"accounting": accounting, "n_left_out": others, "n_steps": trial.steps},
        settings=settings,
        results=report.results | own_results,
        unmet_gates=continuity.gates(broken) + _share_gates(looks, [(looks.rows[0], "")], settings["require_share"]),
    )


def _report(command: str, counts: Counts, understood: Sequence[tuple[str, str]], table: Grid) -> Report:
    """What the two commands say alike."""
    sentences = counts.sentences()
    return Report(
        command=command,
        facts=understood,
        claims=sentences,
        headlines=sentences,
        question=counts.question(),
        plot_note=_plot_note(counts),
        covariates=tables.covariate_table(counts.study),
        source=describe_source(counts.study.table),
        design=study_design(counts.study),
        settings={},
        results={"results": [row.record(counts.units) for row in counts.rows]},
        table=table,
    )


def _share_gates(counts: Counts, labelled: Sequence[tuple[Row, str]], required: float | None) -> list[str]:
    """A message for each of these rows that shows less than --require-share."""
    gates = []
    for row, label in labelled:
        if required is not None and row.share < as_fraction(required):
            shown = f"{counts.units}{counts.so_far} are shown {row.claim.infinitive(row.change.size)}"
            which = f" ({label})" if label else ""
            gates.append(f"--require-share {as_typed(required)}: only {percent(row.share)} of {shown}{which}.")
    return gates


def _ceiling_gates(findings: Findings, allowed: float | None) -> list[str]:
    """A message for each ceiling that lies above --require-ceiling."""
    gates = []
    for row in findings.rows:
        if allowed is not None and row.claim.is_ceiling and row.share > as_fraction(allowed):
            label = findings.label(row, of_claim=False)
            which = f" ({label})" if label else ""
            gates.append(
                f"--require-ceiling {as_typed(allowed)}: the data can't rule out that {row.percent} of "
                f"{findings.units} {row.predicate()}{which}."
            )
    return gates


def _plot_note(counts: Counts) -> str:
    parts = [study_plot_note(study, counts.alpha) for study in counts.studies]
    if len(set(parts)) > 1:
        parts = [f"{study.outcome.name}: {note}" for study, note in zip(counts.studies, parts, strict=True)]
    if counts.so_far:
        parts.append("The counts are one-sided floors, and hold at all looks at once.")
    else:
        parts.append("The limits are one-sided, and hold at once." if len(counts.rows) > 1 else "One-sided limit.")
    if counts.has_ceilings and any(study.outcome.is_coded for study in counts.studies):
        parts.append("A ceiling leaves out any change that the outcome's coding hides.")
    if len(counts.rows) > len(counts.claims):
        parts.append("Two lower limits do not show a difference between groups.")
    return " ".join(dict.fromkeys(parts))


def _outcomes_of_each_arm(findings: Findings) -> list[OutcomeByArm]:
    found = []
    for study in findings.studies:
        parts = outcomes_by_arm(study)
        own = [each for each in findings.family.comparisons if each.outcome is study.outcome]
        if findings.study.options.each_arm and not findings.family.subgroups and not any(each.obstacle for each in own):
            by_arm = zip(*(outcomes_by_arm(each.study) for each in own), strict=True)
            parts = [
                replace(pooled, arms=[*(each.arms[0] for each in alone), *pooled.arms[1:]])
                for pooled, alone in zip(parts, by_arm, strict=True)
            ]
        found += parts
    return found


def _benefit_settings(findings: Findings, given: Json) -> Json:
    """An option that describes outcomes has one value if they all agree, and otherwise a value by outcome."""
    each = {study.outcome.asked.column: outcome_settings(study.outcome) for study in findings.studies}
    settings, by = study_settings(findings.study) | given, list(findings.family.subgroups)
    for key in outcome_settings(findings.study.outcome):
        if any(own[key] != settings[key] for own in each.values()):
            settings[key] = {name: own[key] for name, own in each.items()}
    return settings | {
        "outcome": list(each),
        "covariate": findings.study.covariate_columns,
        "cluster": findings.study.assignment.cluster_column,
        "by": by if len(by) > 1 else next(iter(by), None),
        "each_arm": findings.study.options.each_arm,
    }


def _monitor_settings(looks: Looks) -> Json:
    trial, asked = looks.trial, looks.trial.asked
    return study_settings(trial.study) | {
        # Yes and no need no option, and may first be seen in a later run.
        "levels": list(trial.outcome.asked.levels) or None,
        "order": trial.order.header,
        "date_order": asked.date_order,
        "covariate": [each.header for each in trial.enrolled.covariates],
        "final": asked.final,
    }
