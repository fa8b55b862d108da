"""The rows as tables: in full for programs, and in short for the summary. Also the covariates by arm."""

from collections.abc import Iterator, Sequence
from operator import itemgetter

import numpy as np

from riqite_cli.engine.arrays import Bools, Floats
from riqite_cli.engine.weights import mean, standard_deviation
from riqite_cli.reading.study.covariates import Covariate
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.counts.context import average_cell
from riqite_cli.reports.counts.findings import Finding, Findings
from riqite_cli.reports.counts.looks import Looks
from riqite_cli.reports.design import design_words
from riqite_cli.reports.report import Grid, Json
from riqite_cli.reports.wording import confidence, counted, level, number, short_p_value

_MOST_LABELS = 12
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
    rows, width = [], None if any(row.average for row in findings.rows) else -1
    for row in findings.rows:
        keys = [value for _, value in findings.keys(row)]
        arms = f"{row.study.design.n_treated:,} + {row.study.design.n_control:,}"
        p_value = "" if row.p_value is None else short_p_value(row.p_value)
        average = average_cell(row) if row.claim == findings.rows[0].claim else ""
        rows.append([*keys, arms, row.tally(), p_value, average][:width])
    headings = [heading for heading, _ in findings.keys(findings.rows[0])]
    counted = f"how many {findings.units} {findings.predicates()}"
    sizes = design_words(findings.study).sizes_heading
    return Grid(
        [*headings, sizes, "how many", f"p (level {level(findings.rows[0].alpha)})", "average improvement"][:width],
        rows,
        f"One-sided limits, all holding at once with {confidence(findings.alpha)} confidence, for {counted}:",
    )


def covariate_table(study: Study) -> Grid | None:
    """Of all who were randomized to the compared arms, whether or not their outcome was lost."""
    assignment = study.assignment
    treated = assignment.each_arm() if study.options.each_arm else [assignment]
    treated_name, control_name = design_words(study).arm_names
    arms = {f"{treated_name} ({', '.join(sorted(each.arms.treated_labels))})": each.treated for each in treated}
    arms[f"{control_name} ({', '.join(study.control_labels)})"] = assignment.included & ~assignment.treated
    entries = [assignment.entries(units) for units in arms.values()] if study.covariates else []
    if not entries or not all(map(len, entries)):
        return None
    rows = [[study.unit_name, *(f"{len(own):,}" for own in entries)]]
    for covariate in study.covariates:
        rows += _covariate_rows([covariate.take(own) for own in entries])
    return Grid(["covariate", *arms], rows, "Before treatment, as mean (standard deviation) or number (share of arm):")


def _covariate_rows(by_arm: Sequence[Covariate]) -> Iterator[list[str]]:
    header, spellings = by_arm[0].header, by_arm[0].spellings

    def counts(name: str, chosen: Sequence[Bools]) -> list[str]:
        return [f"{header}: {name}", *(f"{own.sum():,} ({own.mean():.1%})" for own in chosen)]

    numbers = [each.numbers for each in by_arm if each.numbers is not None]
    labels = [each.labels for each in by_arm if each.labels is not None]
    values = np.unique(np.concatenate([[], *(own[~np.isnan(own)] for own in numbers)]))
    if len(values) > 2:
        yield [header, *(_mean_and_spread(own[~np.isnan(own)]) for own in numbers)]
    elif len(values):
        yield counts(number(values[-1]), [own == values[-1] for own in numbers])
    codes = sorted({code for own in labels for code in np.unique(own).tolist()} - {-1})
    if len(codes) > _MOST_LABELS:
        yield [header, *(counted(len(np.unique(own[own >= 0])), "label") for own in labels)]
    else:
        yield from (counts(spellings[code], [own == code for own in labels]) for code in codes)
    if any(each.gaps.any() for each in by_arm):
        yield counts("not recorded", [each.gaps for each in by_arm])


def _mean_and_spread(values: Floats) -> str:
    if len(values) < 2:
        return "".join(map(number, values))
    return f"{number(mean(values, None))} ({number(standard_deviation(values, None), 3)})"


def path_table(looks: Looks) -> Grid:
    """The path, and last of all each claim as it stands now."""
    last = looks.trial.steps - 1
    now = [looks.points(np.array([last]), course)[0] for course in looks.rows] if last >= 0 else []
    points = [point for point in looks.path if point["order"] != now[0]["order"]] + now
    # Built directly, since a long path has hundreds of thousands of points.
    cells = map(itemgetter("order", "n", "claim", "threshold", "count"), points)
    rows = [(str(order), n, claim, threshold, count, count / (n or 1)) for order, n, claim, threshold, count in cells]
    return Grid(list(_PATH_COLUMNS), rows, types=list(_PATH_COLUMNS.values()))
