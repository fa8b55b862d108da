"""What a report says about one outcome: its coding, which way is good, and its values by arm."""

from collections.abc import Iterable

import numpy as np

from riqite_cli.choices import Better, Missing
from riqite_cli.engine.weights import weights_of
from riqite_cli.problems import Caution
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.options.rows import any_of, condition_texts
from riqite_cli.reading.outcomes.coding import Scale
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.codings import baseline_name, coding_assumptions, coding_methods, is_survival, response_text
from riqite_cli.reports.losses import RULES, loss_assumption, lost_text
from riqite_cli.reports.report import ArmOutcomes, Json, OutcomeByArm
from riqite_cli.reports.wording import Words, as_typed, listed

_MOST_LEVELS_SHOWN = 12


def outcome_text(outcome: OutcomeColumn) -> str:
    """Its name, its coding and which way is good."""
    if outcome.later:
        parts = [f"({place}) {outcome_text(each)}" for place, each in enumerate(outcome.components, 1)]
        return f"{f'{outcome.name}, ' if outcome.asked.name else ''}ranked by {'; then '.join(parts)}"
    if outcome.before_cut:
        return f"a response, if {response_text(outcome)}"
    parts = [_scale_text(outcome)]
    if outcome.asked.ended:
        parts.append(f"follow-up ended with no event where {any_of(outcome.asked.ended)}")
    if outcome.asked.worst:
        parts.append(f"{any_of(outcome.asked.worst)} is worse than any value")
    return "; ".join(parts)


def _scale_text(outcome: OutcomeColumn) -> str:
    asked, coding = outcome.asked, outcome.coding
    text = asked.column + (f" less {baseline_name(outcome)}" if asked.baseline else "")
    if outcome.name != asked.column:
        text = f"{outcome.name} ({text})"
    if coding.is_declared:
        text += f", scored {_coding_text(dict(enumerate(coding.levels)))}"
    elif coding.value_labels:
        text += f", as stored: {_coding_text(dict(coding.value_labels))}"
    if len(coding.levels) == 2 and not asked.baseline:
        return f"{text}; {asked.better} is better, so {quoted(coding.levels[asked.better is Better.HIGHER])} is good"
    return f"{text}; {asked.better} is better"


def _coding_text(labels: dict[float, str]) -> str:
    pairs = [f"{quoted(label)} = {as_typed(code)}" for code, label in labels.items()]
    return ", ".join(pairs if len(pairs) <= _MOST_LEVELS_SHOWN else [*pairs[:3], "…", pairs[-1]])


def outcome_fact(study: Study) -> tuple[str, str]:
    return "Outcome", f"{outcome_text(study.outcome)}; {_losses_text(study)}"


def _losses_text(study: Study) -> str:
    text, study = lost_text(study), study.as_measured
    inexact = study.inexact
    if inexact.any() or (study.outcome.asked.censored and not study.outcome.later):
        kind = _kind_of_limit(study.outcome)
        treated, control = (study.design.n_units(inexact & arm) for arm in (study.treated, ~study.treated))
        text += f"; {treated:,} treated and {control:,} control outcomes {kind}, and taken at the worst case"
    return text


def _kind_of_limit(outcome: OutcomeColumn) -> str:
    if outcome.later:
        return "known only in part"
    if outcome.before_cut:
        return "that may lie on either side of the cut"
    return f"censored ({any_of(outcome.asked.censored)})" if outcome.asked.censored else "known only by a limit"


def loss_methods(*studies: Study) -> list[str]:
    """For a methods paragraph. The studies are those of one trial's outcomes, so they share a rule for losses."""
    found = [sentence for study in studies for sentence in coding_methods(study.outcome)]
    if any(study.n_lost for study in studies):
        found.append(RULES[studies[0].missing].methods)
    if any(study.inexact.any() for study in studies):
        found.append("Outcomes that were censored or beyond a limit took their least favourable value.")
    return found


def outcome_settings(outcome: OutcomeColumn) -> Json:
    recorded, asked = outcome.recorded, outcome.recorded.asked
    return {
        "outcome": asked.column,
        "baseline": asked.baseline,
        "better": asked.better,
        "levels": list(recorded.coding.levels) if recorded.coding.is_declared else None,
        "censored": condition_texts(asked.censored),
        "lost": condition_texts(asked.lost),
        "ended": condition_texts(asked.ended),
        "worst": condition_texts(asked.worst),
        "responder": asked.responder and str(asked.responder),
        "then": [outcome_settings(component) for component in outcome.later],
        "outcome_name": outcome.name,
    }


def left_out_whole(name: str, count: int) -> ArmOutcomes:
    """A group of units of which none is analysed."""
    return ArmOutcomes(name=name, values=np.zeros(0), analysed=0, left_out=count)


def outcomes_by_arm(study: Study) -> list[OutcomeByArm]:
    """One for each component of the outcome, and for responders one more, of the values that were cut."""
    study = study.as_measured
    return [
        outcome_by_arm(study, part)
        for component in study.outcome.components
        for part in filter(None, (component, component.before_cut))
    ]


def outcome_by_arm(study: Study, part: OutcomeColumn | None = None) -> OutcomeByArm:
    """The study's outcome, or one `part` of it."""
    outcome, arms = part or study.outcome, study.assignment.arms
    name, values, levels, limited = outcome.name, outcome.values, outcome.coding.levels, outcome.limited
    if outcome.before_cut:
        name = f"response ({response_text(outcome)})"
        if limited.any():
            values, levels = np.where(limited, len(levels), values), (*levels, "may be either")
            limited = np.zeros(len(values), bool)
    groups = []
    for arm, title, labels in ((1, "Treated", study.treated_labels), (0, "Control", study.control_labels)):
        own = arms.arm == arm
        seen, lost = own & outcome.measured, own & outcome.lost & study.outcome.lost
        groups.append(
            ArmOutcomes(
                name=f"{title} ({', '.join(labels)})",
                values=values[seen],
                weights=weights_of(seen, study.units.table.weights),
                analysed=study.design.n_units(own[study.rows]),
                lost=study.units.table.n_units(lost),
                bad_events=study.units.table.n_units(own & ~seen & ~lost),
                left_out=study.assignment.excluded_from(labels),
                inexact=limited[seen],
                ended=None if outcome.ended is None else outcome.ended[seen],
            )
        )
    for label, count in study.left_out.items():
        groups.append(left_out_whole(f"Not compared ({label})", count + study.assignment.excluded_from([label])))
    notes = []
    if outcome.asked.baseline:
        notes.append(f"These are the values as recorded. The analysis is of the change from {baseline_name(outcome)}.")
    if any(group.bad_events for group in groups):
        notes.append(f"The values of {name} describe only those with no bad event, who may differ between the arms.")
    return OutcomeByArm(name, groups, levels, " ".join(notes), is_survival(outcome))


def yes_no_assumption(outcome: OutcomeColumn) -> list[str]:
    """For a method that relies on two values, where nothing declares that there are only two."""
    text = f"{outcome.asked.column} is assumed unable to hold anything but 0 and 1."
    return [text] if outcome.coding.scale is Scale.ASSUMED_YES_NO else []


def outcome_assumptions(study: Study, words: Words, *, as_yes_no: bool = False) -> list[str]:
    """`as_yes_no`: the method relied on the outcome having only two values."""
    outcome, missing, found = study.outcome, study.missing, []
    for asked in (component.recorded.asked for component in outcome.components):
        if asked.baseline and not study.units.selection.baseline_at:
            found.append(f"The baseline, {quoted(asked.baseline)}, was fixed before treatment.")
    found += coding_assumptions(study, words)
    if as_yes_no and outcome.coding.scale is Scale.ASSUMED_YES_NO:
        found += yes_no_assumption(outcome)
    elif study.n_lost and outcome.coding.is_declared and not outcome.is_coded and missing is Missing.WORST_CASE:
        found.append(f"A lost outcome would have been one of {listed(outcome.coding.levels, _MOST_LEVELS_SHOWN)}.")
    if study.n_lost:
        found.append(loss_assumption(study))
    if study.inexact.any():
        found.append(
            "Nothing is assumed about why an outcome was censored or beyond a limit: each takes the end of its "
            "range that is least favourable to the claim."
        )
    return found


def threshold_warnings(outcome: OutcomeColumn, thresholds: Iterable[float]) -> list[Caution]:
    """Such a threshold is usually meant as a margin for the difference between the arms' rates."""
    # An average over two periods moves by half steps.
    step = 0.5 if outcome.by_period else 1
    between = dict.fromkeys(as_typed(each) for each in thresholds if each % step)
    if not (between and outcome.coding.levels):
        return []
    message = (
        f"--threshold {', '.join(between)} falls between the levels of {outcome.name}, where treatment can only move "
        "anyone by whole steps. A threshold is the size of an individual's effect. It is no margin for the difference "
        "between the arms' rates or averages, so this is no test of non-inferiority. Give a whole number."
    )
    return [Caution("threshold-between-levels", message)]
