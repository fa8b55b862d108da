"""The words for an outcome that options have coded: times to an event, responders, bad events and composites."""

from collections.abc import Iterator

from riqite_cli.choices import Better, Missing
from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.engine.counts.balance import chance_of_imbalance
from riqite_cli.engine.follow_up import Curve, follow_up_scores
from riqite_cli.engine.weights import n_units, weights_of
from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.options.rows import any_of
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.wording import Words, counted, number

# The chance is bounded from above, so arms that were followed alike are warned of about once in a thousand trials.
_UNEQUAL_FOLLOW_UP = 0.01
# With fewer censored outcomes than this share, --ended would change little.
_MUCH_CENSORING = 0.1


def response_text(outcome: OutcomeColumn) -> str:
    """What makes a responder, such as "pain falls by at least 50% from pain_0"."""
    recorded, cut = outcome.recorded, outcome.recorded.asked.responder
    assert cut is not None
    asked, amount = recorded.asked, f"{cut.words} {cut.value}"
    if asked.baseline is None:
        text = f"{recorded.name} is {amount}"
    else:
        way = "rises" if asked.better is Better.HIGHER else "falls"
        scale = " levels" if recorded.coding.is_declared else ""
        text = f"{recorded.name} {way} by {amount}{scale} from {baseline_name(recorded)}"
    return f"{text}, without {any_of(asked.worst)}" if asked.worst else text


def baseline_name(outcome: OutcomeColumn) -> str:
    """With --baseline-at, the baseline may be the outcome's own column."""
    asked = outcome.recorded.asked
    return "its baseline" if asked.baseline == asked.column else str(asked.baseline)


def is_survival(outcome: OutcomeColumn) -> bool:
    """Whether to speak of events and follow-up. A measurement may be censored too, at the limit of its assay."""
    column = outcome.asked.column
    is_named_so = names.is_duration(column) or column.casefold() == "aval"
    return outcome.is_time_to_event and (outcome.ended is not None or is_named_so)


def events_text(outcome: OutcomeColumn, rows: Bools, weights: Ints | None) -> str:
    """The events and the follow-up in these rows, which all have a time. `weights` are those of the rows."""
    times, is_open = outcome.values[rows], outcome.limited[rows]
    n_ended = 0 if outcome.ended is None else n_units(outcome.ended[rows], weights)
    parts = [counted(n_units(~is_open, weights), "event")]
    if outcome.ended is not None:
        parts.append(f"{n_ended:,} with none when follow-up ended")
    if n_censored := n_units(is_open, weights) - n_ended:
        parts.append(f"{n_censored:,} censored")
    return f"{', '.join(parts)}; median follow-up {median_text(Curve.of(times, is_open, weights))}"


def median_text(curve: Curve) -> str:
    return "not reached" if curve.median is None else number(curve.median)


def coding_assumptions(study: Study, words: Words) -> Iterator[str]:
    outcome = study.outcome
    for part in (component.recorded for component in outcome.components):
        if part.asked.ended:
            yield (
                f"Where {any_of(part.asked.ended)}, follow-up for {part.name} ended when it would have in either arm, "
                f"at a date or duration fixed beforehand, and not because the {words.unit} dropped out. A trial that "
                "closes at a number of events meets this only roughly. The claim is about what happens during "
                "follow-up."
            )
        if part.asked.worst:
            rows = "" if study.units.selection.id is None else f" in any of a {words.unit}'s rows"
            censored = ", except perhaps a censored one" if part.asked.censored else ""
            yield (
                f"Having {any_of(part.asked.worst)}{rows} is worse than any value of {part.name}, and two "
                f"{words.units} who have it tie. No {words.unit} with a value had such an event unrecorded{censored}."
            )
        if part.asked.responder:
            yield f"A {words.unit} responds if {response_text(part)}. Only a change across this cut is counted."
    if outcome.later:
        first, *later = (component.name for component in outcome.components)
        yield f"Any difference in {first}, however small, matters more than any in {' or '.join(later)}."
    if before := study.units.selection.baseline_conditions:
        yield f"The rows with {' and '.join(any_of([each]) for each in before)} were recorded before treatment."


def coding_methods(outcome: OutcomeColumn) -> Iterator[str]:
    """Sentences for a methods paragraph that has defined the outcome."""
    for part in (component.recorded for component in outcome.components):
        if part.asked.ended:
            yield (
                f"Follow-up for {part.name} was assumed to end at the same time in either arm, so that the effect is "
                "that on events during follow-up."
            )
    if outcome.later:
        yield "Each component decided only between records that tied on those before it."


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
