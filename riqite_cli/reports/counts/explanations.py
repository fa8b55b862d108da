"""What the page adds to a summary: whom a count is of, and why a limit lies where it does."""

from collections.abc import Iterator

from riqite_cli.reading.cells import quoted
from riqite_cli.reports.counts.context import context_explanations
from riqite_cli.reports.counts.findings import Finding, Findings
from riqite_cli.reports.counts.rows import Counts
from riqite_cli.reports.design import design_words
from riqite_cli.reports.losses import worst_case_note
from riqite_cli.reports.wording import level


def of_counts(counts: Counts) -> list[str]:
    """The explanations that `benefit` and `monitor` share."""
    found = [f"{design_words(counts.study).who_is_counted()} Many more may benefit than any trial could show."]
    for study in counts.studies:
        own = [row for row in counts.rows if row.study.outcome is study.outcome and not row.claim.is_ceiling]
        found += worst_case_note(study, shown=any(row.count for row in own) or not own[0].could_show_more)
        if study.outcome.ended is not None and counts.includes_unaffected:
            found.append("At a negative threshold, a follow-up that ended counts only as censored.")
    return found


def of_benefit(findings: Findings) -> list[str]:
    found = of_counts(findings)
    if findings.is_one_comparison:
        found += _room(findings.rows[0])
        found += [text for row in findings.rows for text in _reach(findings, row)]
    if len(findings.rows) > 1:
        found.append(
            'Each p-value is one-sided, and is for "nobody". To allow for the other questions, compare it with '
            f"{level(findings.rows[0].alpha)}."
        )
    return list(dict.fromkeys([*found, *context_explanations(findings)]))


def _room(row: Finding) -> Iterator[str]:
    """A rare event leaves few to help, so a small share may be a large part of those."""
    study, outcome = row.study, row.study.outcome
    controls = study.assignment.included & ~study.assignment.treated & outcome.measured & ~outcome.limited
    if row.is_yes_no and controls.any():
        bad, n_units = row.change.levels[0], study.units.table.n_units
        share = n_units(controls & (outcome.values == outcome.coding.levels.index(bad))) / n_units(controls)
        would, did = ("not respond", "did not") if outcome.before_cut else (f"have {quoted(bad)}", "had it")
        yield f"Only those who would {would} without treatment can benefit; {share:.1%} of the controls {did}."


def _reach(findings: Findings, row: Finding) -> Iterator[str]:
    """Where a huge trial would put the limit. Strata, covariates and unequal chances can all move it further."""
    study, outcomes = row.study, row.study.outcomes
    is_plain = not study.covariates and study.design.n_strata == 1 and study.assignment.chances is None
    if row.counted is None or not row.shows_something or not is_plain or not design_words(study).has_untreated_arm:
        return
    alike = "the same outcomes"
    if (outcomes.lost | outcomes.inexact).any():
        alike += ", and as many of them lost or censored,"
    share, way = (1 - row.counted.gap, "lower") if row.claim.is_ceiling else (row.counted.gap, "higher")
    yield (
        f"A huge trial with {alike} would show that {row.claim.limit} about {share:.1%} of {findings.units} "
        f"{row.predicate()}. Without covariates or strata, that limit could go no {way}."
    )
