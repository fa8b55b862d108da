"""Where every row of the file went, in words and as JSON."""

from collections.abc import Mapping

from riqite_cli.reading.options.rows import Selection, condition_texts
from riqite_cli.reading.rows.units import UnitTable
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.design import study_words
from riqite_cli.reports.report import Json
from riqite_cli.reports.wording import Words, counted, listed


def rows_text(units: UnitTable, words: Words) -> str:
    """From the rows read to the units that they make."""
    account, selection = units.account, units.selection
    steps = [f"{account.read:,} read"]
    steps += [f"{rows:,} left out by {condition}" for condition, rows in account.left_out.items()]
    if selection.at_conditions:
        steps.append(f"{account.at_other_visits:,} not at {listed(condition_texts(selection.at_conditions))}")
    if selection.id is not None:
        made = f"{words.count(units.table.n_rows)} by {selection.id}"
        if without := int(units.no_visit.sum()):
            made += f", {without:,} of them with no such row"
        steps.append(f"{counted(account.used, 'row')} used, for {made}")
    if units.table.weights is not None:
        if account.of_nobody:
            steps.append(f"{account.of_nobody:,} with a count of 0")
        steps.append(f"{counted(account.used, 'row')} of totals used, for {words.count(units.table.n_units())}")
    return "; ".join(steps)


def in_other_arms(others: Mapping[str, int], words: Words | None = None) -> list[str]:
    """The step of an account, if any, that leaves out the arms which are not compared."""
    count = sum(others.values())
    who = words.count(count) if words else f"{count:,}"
    return [f"{who} left out as in other arms ({listed(sorted(others))})"] if others else []


def accounting_text(study: Study) -> str:
    words = study_words(study)
    steps = [rows_text(study.units, words), *in_other_arms(study.left_out, words)]
    analysed = f"{words.count(study.design.n)} analysed"
    if study.n_dropped:
        return "; ".join([*steps, f"{study.n_lost:,} lost and dropped", analysed])
    return "; ".join([*steps, f"{analysed}, {f'{study.n_lost:,}' if study.n_lost else 'none'} of them lost"])


def plot_note_of(parts: list[str], units: UnitTable) -> str:
    """So that a plot stands alone, its note ends with any conditions that chose its rows."""
    if where := condition_texts(units.selection.where_conditions):
        parts = [*parts, f"only {listed(where)}"]
    return "; ".join(parts) + "."


def describe_rows(units: UnitTable) -> Json:
    """`rows_read` is `rows_used` and those left out. The rows used make `units`, as do any with no row at --at."""
    account = units.account
    left_out = [("where", condition.texts(), rows) for condition, rows in account.left_out.items()]
    if units.selection.at_conditions:
        left_out.append(("at", condition_texts(units.selection.at_conditions), account.at_other_visits))
    if account.of_nobody:
        left_out.append(("count", [], account.of_nobody))
    return {
        "rows_read": account.read,
        "rows_left_out": [{"option": option, "conditions": texts, "rows": rows} for option, texts, rows in left_out],
        "rows_used": account.used,
        "units": units.table.n_units(),
        "units_without_visit": int(units.no_visit.sum()),
    }


def describe_accounting(study: Study) -> Json:
    """`units` is those in other arms, those dropped and those analysed."""
    return describe_rows(study.units) | {
        "units_in_other_arms": sum(study.left_out.values()),
        "units_lost": study.n_lost,
        "units_dropped": study.n_dropped,
        "units_analysed": study.design.n,
    }


def selection_settings(selection: Selection) -> Json:
    return {
        "where": condition_texts(selection.where_conditions),
        "id": selection.id,
        "at": condition_texts(selection.at_conditions),
        "baseline_at": condition_texts(selection.baseline_conditions),
    }
