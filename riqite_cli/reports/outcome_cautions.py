"""Warnings that an outcome is not what the options take it to be."""

from collections.abc import Iterable

from riqite_cli.choices import Better, Missing
from riqite_cli.engine.counts.balance import chance_of_imbalance
from riqite_cli.engine.follow_up import Curve, follow_up_scores
from riqite_cli.engine.weights import weights_of
from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.design import design_words
from riqite_cli.reports.outcome import is_survival, median_text
from riqite_cli.reports.wording import as_typed

# The chance is bounded from above, so arms that were followed alike are warned of about once in a thousand trials.
_UNEQUAL_FOLLOW_UP = 0.01
# With fewer censored outcomes than this share, --ended would change little.
_MUCH_CENSORING = 0.1


def censoring_hint(study: Study) -> str | None:
    """What --ended would assume, where much of a time to an event is censored."""
    outcome = study.outcome.components[0]
    if outcome.ended is not None or not is_survival(outcome):
        return None
    if study.design.n_units(outcome.limited[study.rows]) < _MUCH_CENSORING * study.design.n:
        return None
    return (
        "Censored times are taken at their worst, which keeps the count low. Where follow-up simply closed, --ended "
        "shows more: it assumes that follow-up would have closed at the same time in either arm."
    )


def coding_warnings(study: Study) -> list[Caution]:
    parts = [component.recorded for component in study.outcome.components]
    found = [_unequal_follow_up(study, part) for part in parts]
    found += [_ended_but_no_time(study), _lost_after_event(study), _only_survivors_lost(study)]
    return [each for each in found if each]


def _unequal_follow_up(study: Study, outcome: OutcomeColumn) -> Caution | None:
    measured = outcome.measured[study.rows]
    if outcome.ended is None or not measured.any():
        return None
    rows, design = study.rows[measured], study.design.take(measured)
    times, ended = outcome.values[rows], outcome.ended[rows]
    if chance_of_imbalance(follow_up_scores(times, ended, design.weights), design) > _UNEQUAL_FOLLOW_UP:
        return None
    treated, control = (
        median_text(Curve.of(times[arm], ended[arm], weights_of(arm, design.weights)))
        for arm in (design.treated, ~design.treated)
    )
    return Caution(
        "unequal-follow-up",
        f"Follow-up for {outcome.name} ended at different times in the two arms, far beyond chance (median {treated} "
        f"in the treated, {control} in the controls). --ended assumes that the arm makes no difference to that, and "
        "the claim may not hold. Give those rows to --censored instead.",
    )


def _ended_but_no_time(study: Study) -> Caution | None:
    """An --ended that names no outcome is for all of them, and would replace a score by "no event"."""
    asked = study.outcome.recorded.asked
    others = (each.recorded.asked for each in study.outcome_columns if each is not study.outcome)
    if not asked.ended or names.is_duration(asked.column) or not any(each.ended == asked.ended for each in others):
        return None
    return Caution(
        "ended-not-a-time",
        f"--ended applies to {quoted(asked.column)} too, which is then read as a time to an event. If it is none, put "
        f"the outcome that is first, as in --ended {quoted(f'TIME={asked.ended[0].texts()[0]}')}.",
    )


def _only_survivors_lost(study: Study) -> Caution | None:
    """A treatment that saves lives adds to those who can be lost, even if losses strike at random."""
    outcome, included = study.outcome, study.assignment.included
    if study.missing is Missing.WORST_CASE or not (study.lost & ~outcome.lacks_baseline).any():
        return None
    *earlier, last = outcome.components
    events = [each.had_bad_event for each in earlier] + [last.recorded.bad]
    if not any(had is not None and (had & included).any() for had in events):
        return None
    return Caution(
        "only-survivors-lost",
        f"Some outcomes of {outcome.name} were lost, but a bad event makes an outcome known. So if treatment changes "
        f"who has such an event, it changes who is lost, and --missing {study.missing} may claim too much. Use "
        "--missing worst-case.",
    )


def _lost_after_event(study: Study) -> Caution | None:
    """The dead have no later score. To drop them as lost would compare only the survivors."""
    outcome = study.outcome
    if not outcome.later or study.missing is Missing.WORST_CASE or not outcome.coding.levels:
        return None
    score = 0 if outcome.asked.better is Better.HIGHER else len(outcome.coding.levels) - 1
    at_worst = study.assignment.included & (outcome.values == score)
    if not at_worst.any() or not outcome.lost[at_worst].all():
        return None
    level = outcome.coding.levels[score]
    return Caution(
        "lost-after-event",
        f"Every one of the {study.unit_name} with {outcome.asked.column} {quoted(level)} lacks a later component, "
        f"and so counts as lost under --missing {study.missing}. If that is a bad event, after which nothing is "
        f"measured, pass --worst {quoted(f'{outcome.asked.column}={level}')}.",
    )


def threshold_warnings(study: Study, thresholds: Iterable[float]) -> list[Caution]:
    """Such a threshold is usually meant as a margin for the difference between the arms' rates."""
    outcome, step = study.outcome, design_words(study).effect_step
    between = dict.fromkeys(as_typed(each) for each in thresholds if each % step)
    if not (between and outcome.coding.levels):
        return []
    message = (
        f"--threshold {', '.join(between)} falls between the levels of {outcome.name}, where treatment can only move "
        "anyone by whole steps. A threshold is the size of an individual's effect. It is no margin for the difference "
        "between the arms' rates or averages, so this is no test of non-inferiority. Give a whole number."
    )
    return [Caution("threshold-between-levels", message)]
