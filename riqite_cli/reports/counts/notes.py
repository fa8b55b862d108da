"""The few notes of a summary, which keep its claims from being misread. The page explains more."""

from collections.abc import Iterator

from riqite_cli.engine.claim import HARMED, Claim
from riqite_cli.reports.counts.context import context_notes
from riqite_cli.reports.counts.enrolment_cautions import blocks_cut_by_where
from riqite_cli.reports.counts.findings import Findings
from riqite_cli.reports.counts.looks import Looks
from riqite_cli.reports.counts.rows import Counts, Row
from riqite_cli.reports.outcome import yes_no_assumption
from riqite_cli.reports.outcome_cautions import censoring_hint
from riqite_cli.reports.shortfall import LITTLE, Shortfall, in_words, shortfall_of
from riqite_cli.reports.wording import counted, p_equals

_MOST_REASONS = 4


def how_to_read(counts: Counts) -> str:
    """What the claims do and don't say. It stands right under them."""
    floors = [row for row in counts.rows if not row.claim.is_ceiling]
    if any(row.count for row in floors):
        parts = ['"At least" is a one-sided floor, not an estimate: the true number may be much larger.']
    else:
        parts = [f"Finding no benefit is no evidence of no effect: many {counts.units} may benefit."]
    if counts.has_ceilings:
        parts += _of_ceilings(counts)
    elif any(row.claim.brief == Claim(HARMED) and not row.count for row in floors):
        ask = "" if counts.so_far else " For an upper limit, pass --ceiling harm."
        parts.append(f"Finding no harm is no evidence of safety: many may be harmed.{ask}")
    if counts.includes_unaffected:
        parts.append(
            f"A negative threshold also counts {counts.units} whom treatment leaves as they are, so it shows neither "
            "benefit nor harm. It is not a test of non-inferiority."
        )
    if counts.so_far:
        parts.append("The confidence holds for all looks at once, whenever the trial stops.")
    elif len(counts.rows) == len(counts.claims):
        parts += _of_one_comparison(counts)
    return " ".join(parts)


def _of_ceilings(counts: Counts) -> Iterator[str]:
    yield '"At most" is a one-sided ceiling: the true number may be much smaller. It speaks of no other outcome.'
    if any(study.outcome.is_coded for study in counts.studies):
        yield "It leaves out any change that the coding hides."
    if any(study.n_dropped for study in counts.studies):
        yield f"It says nothing of the {counts.units} who were dropped."


def _of_one_comparison(counts: Counts) -> Iterator[str]:
    first = counts.rows[0]
    if len(counts.rows) > 1:
        yield "The limits hold together."
    if first.p_value is not None and not first.claim.includes_unaffected:
        yield f'For "nobody {first.predicate(1)}", one-sided {p_equals(first.p_value)}.'


def of_benefit(findings: Findings) -> list[str]:
    reasons = list(dict.fromkeys(filter(None, map(findings.why_nothing, findings.rows))))
    if more := reasons[_MOST_REASONS:]:
        reasons[_MOST_REASONS:] = [f"{len(more):,} more could show nothing either; --table gives each one's reason."]
    found = [*reasons, *_shortfall_note(findings), *_of_family(findings), *context_notes(findings)]
    for row in findings.rows:
        if row.is_yes_no:
            found += yes_no_assumption(row.study.outcome)
    return list(dict.fromkeys(found))


def _of_family(findings: Findings) -> Iterator[str]:
    if not findings.is_one_comparison:
        yield "Do not read two lower limits as a difference between groups: a smaller or noisier one shows less."
    if findings.study.options.each_arm:
        yield f"Each row speaks of the {findings.units} in its own arm and the control arm."
    elif "--treated" in findings.family.comparisons[0].pooled_labels:
        yield (
            f"Several labels are pooled as treated, so the count is of {findings.units} whom at least one of them "
            "would affect. --each-arm counts for each."
        )
    if "--control" in findings.family.comparisons[0].pooled_labels:
        yield "Several labels are pooled as controls, so a gain or a loss against any one of them counts."


def of_monitor(looks: Looks) -> list[str]:
    trial, cut = looks.trial, blocks_cut_by_where(looks)
    found = [cut] if cut else _shortfall_note(looks)
    if trial.awaited.any():
        awaited = counted(int(trial.awaited.sum()), "outcome is", "outcomes are")
        found.append(
            f"{awaited} awaited, and the count stops before the first: {looks.first_awaited()}. If one will never "
            "come, mark it in a column and name the mark with --lost."
        )
    elif trial.waiting.any():
        found.append(
            f"The last step, {looks.when(trial.steps)}, is held back, since more {looks.units} may join it. Once "
            "enrolment has closed, pass --final."
        )
    if trial.outcome.asked.censored and trial.study.outcomes.inexact.any():
        found.append(
            "A censored outcome is taken as final. If follow-up later changes one, no guarantee covers both looks, so "
            "leave it empty until its follow-up has ended."
        )
    return found


def _shortfall_note(counts: Counts) -> list[str]:
    """One note, on the commonest reason among the floors on benefit that show little."""
    low = [row for row in counts.rows if row.claim.is_benefit_floor and row.share < LITTLE and row.could_show_more]
    reasons = [_reason(row, counts.alpha) for row in low]
    if not (main := max(reasons, key=reasons.count, default=None)):
        return []
    row = low[reasons.index(main)]
    if main is Shortfall.CENSORING and not counts.so_far and (hint := censoring_hint(row.study)):
        return [hint]
    predictors = "better covariates" if row.study.covariates else "covariates that predict the outcome"
    why = in_words(
        main, row.study, row.claim, any_shown=row.count > 0, predictors=predictors, questions=len(counts.rows)
    )
    little = "little" if any(each.count for each in low) else "nothing"
    is_one = len(counts.rows) == len(counts.claims) and len({claim.threshold for claim in counts.claims}) == 1
    start = f"{little.capitalize()} is shown" if is_one else f"Where {little} is shown, that is"
    return [f"{start} mainly because {why}"]


def _reason(row: Row, whole_alpha: float) -> Shortfall | None:
    if not row.count and row.p_value is not None and row.p_value <= whole_alpha:
        return Shortfall.MANY_QUESTIONS
    return shortfall_of(row.study, row.claim, row.share)
