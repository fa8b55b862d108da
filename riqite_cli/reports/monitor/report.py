"""The report of `riqite monitor`."""

from dataclasses import asdict
from functools import partial

from riqite_cli.engine.p_value import as_fraction
from riqite_cli.reading.designs.growing.checkpoint import checkpoint
from riqite_cli.reading.designs.growing.previous import Previous
from riqite_cli.reports.monitor import context
from riqite_cli.reports.monitor.cautions import monitor_warnings
from riqite_cli.reports.monitor.continuity import breaks
from riqite_cli.reports.monitor.looks import Course, Looks
from riqite_cli.reports.monitor.plot import draw_looks
from riqite_cli.reports.outcome import outcome_by_arm
from riqite_cli.reports.report import Grid, Json, Report, describe_source
from riqite_cli.reports.study import study_design, study_plot_note, study_settings
from riqite_cli.reports.wording import as_typed, percent

_COLUMNS: dict[str, type] = {"order": str, "n": int, "claim": str, "threshold": float, "count": int, "share": float}


def monitor_report(looks: Looks, settings: Json, previous: Previous | None) -> Report:
    trial, study, words = looks.trial, looks.trial.study, looks.words
    settings = _settings(looks) | settings
    sentences = [_sentence(looks, course) for course in looks.courses]
    broken = breaks(looks, settings, previous) if previous else []
    verb = "improve, or worsen," if settings["harm"] else "improve"
    continuity = "does NOT extend that of the previous report" if broken else "extends that of the previous report"
    return Report(
        command="monitor",
        facts=context.facts(looks) + [("Previous", f"this run {continuity}")] * bool(previous),
        claims=sentences,
        headlines=sentences,
        notes=context.notes(looks),
        warnings=monitor_warnings(looks),
        draw=partial(draw_looks, looks=looks, title=sentences[0]),
        plot_note=f"{study_plot_note(study, looks.alpha)} The counts are floors, and hold at all looks at once.",
        question=f"For how many of the {words.units} so far does treatment {verb} {words.outcome}?",
        outcomes=[outcome_by_arm(study)] if looks.n else [],
        assumptions=context.assumptions(looks),
        methods=context.methods(looks),
        source=describe_source(study.table),
        design=_design(looks),
        settings=settings,
        results={
            "results": [_record(looks, course) for course in looks.courses],
            "n_waiting": int(trial.waiting.sum()),
            "n_awaited": int(trial.awaited.sum()),
            "checkpoint": asdict(checkpoint(trial, trial.steps)),
            "previous": previous and {"extends": not broken, "reasons": broken},
            "path": looks.path,
        },
        table=_table(looks),
        unmet_gates=_continuity_gate(broken) + _share_gate(looks, settings["require_share"]),
    )


def _sentence(looks: Looks, course: Course) -> str:
    if not looks.n:
        return f"Nothing is shown about how many are {course.claim.name}, since no {looks.words.unit} can be used yet."
    return looks.change(course).sentence(
        course.count, looks.share(course), f"{looks.words.count(looks.n)} so far", looks.alpha
    )


def _record(looks: Looks, course: Course) -> Json:
    counted = {"n": looks.n, "count": course.count, "share": float(looks.share(course)), "alpha": course.alpha}
    return {"claim": course.claim.name, "threshold": course.claim.threshold, **counted}


def _table(looks: Looks) -> Grid:
    """The path, and last of all each claim as it stands now."""
    last = looks.trial.steps - 1
    now = [looks.point(last, course) for course in looks.courses] if last >= 0 else []
    points = [point for point in looks.path if point["order"] != now[0]["order"]] + now
    return Grid.typed(
        _COLUMNS,
        (point | {"order": str(point["order"]), "share": point["count"] / (point["n"] or 1)} for point in points),
    )


def _design(looks: Looks) -> Json:
    trial = looks.trial
    design, others = study_design(trial.study), sum(trial.assignment.arms.left_out.values())
    design["accounting"] |= {"units_in_other_arms": others, "units_waiting": int(trial.waiting.sum())}
    return design | {"n_left_out": others, "n_steps": trial.steps}


def _settings(looks: Looks) -> Json:
    trial, asked, table = looks.trial, looks.trial.asked, looks.trial.study.units.table
    declared = {
        key: table.column_name(value, f"--{key}") if isinstance(value, str) else value
        for key, value in asdict(asked.declared).items()
    }
    return study_settings(trial.study, declared) | {
        # Yes and no need no option, and may first be seen in a later run.
        "levels": list(trial.outcome.asked.levels) or None,
        "order": trial.order.header,
        "date_order": asked.date_order,
        "covariate": [each.header for each in trial.covariates],
        "final": asked.final,
    }


def _continuity_gate(broken: list[str]) -> list[str]:
    gate = (
        f"--previous: this run does not extend that report: {'; '.join(broken)}. The guarantee no longer covers both "
        "runs. Undo the change; or, if it corrects an error, disclose it and start afresh without --previous."
    )
    return [gate] * bool(broken)


def _share_gate(looks: Looks, required: float | None) -> list[str]:
    share = looks.share(looks.courses[0])
    if required is None or share >= as_fraction(required):
        return []
    verb = looks.change(looks.courses[0]).verb
    return [f"--require-share {as_typed(required)}: {percent(share)} are shown to {verb} so far."]
