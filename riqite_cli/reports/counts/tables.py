"""The rows as tables: in full for programs, and in short for the summary."""

from riqite_cli.reports.counts.average import average_cell
from riqite_cli.reports.counts.findings import Finding, Findings
from riqite_cli.reports.counts.looks import Looks
from riqite_cli.reports.report import Grid, Json
from riqite_cli.reports.wording import confidence, short_p_value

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
    "by": str,
    "p_value": float,
    "risk_ratio": float,
    "number_needed_to_treat": float,
}
_PATH_COLUMNS: dict[str, type] = {
    "order": str,
    "n": int,
    "claim": str,
    "threshold": float,
    "count": int,
    "share": float,
}


def full_table(findings: Findings) -> Grid:
    return Grid.typed(_COLUMNS, (_flat(row, row.record(findings.units)) for row in findings.rows))


def _flat(row: Finding, record: Json) -> Json:
    route, average = row.best_route, record["average"]
    return record | {
        "route": route and route.value,
        "average": average["estimate"],
        "average_lower": average["lower"],
        "average_upper": average["upper"],
        "risk_ratio": average.get("risk_ratio"),
        "number_needed_to_treat": average.get("number_needed_to_treat"),
    }


def short_table(findings: Findings) -> Grid:
    rows = []
    for row in findings.rows:
        keys = [value for _, value in findings.keys(row)]
        arms = f"{row.comparison.n_treated:,} + {row.comparison.n_control:,}"
        p_value = "" if row.p_value is None else short_p_value(row.p_value)
        average = average_cell(row) if row.claim == findings.rows[0].claim else ""
        rows.append([*keys, arms, row.tally, p_value, average])
    headings = [heading for heading, _ in findings.keys(findings.rows[0])]
    counted = f"how many {findings.units} {findings.predicates()}"
    return Grid(
        [*headings, "treated + control", "how many", "p", "average improvement"],
        rows,
        f"One-sided limits, all holding at once with {confidence(findings.alpha)} confidence, for {counted}:",
    )


def path_table(looks: Looks) -> Grid:
    """The path, and last of all each claim as it stands now."""
    last = looks.trial.steps - 1
    now = [looks.point(last, course) for course in looks.rows] if last >= 0 else []
    points = [point for point in looks.path if point["order"] != now[0]["order"]] + now
    return Grid.typed(
        _PATH_COLUMNS,
        (point | {"order": str(point["order"]), "share": point["count"] / (point["n"] or 1)} for point in points),
    )
