"""What a report says about one outcome: its coding, which way is good, and its values by arm."""

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.arrays import Bools, Ints
from riqite_cli.engine.follow_up import Curve
from riqite_cli.engine.weights import n_units, weights_of
from riqite_cli.reading import names
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.options.rows import any_of
from riqite_cli.reading.outcomes.coding import Scale
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.losses import RULES, loss_assumption, lost_text
from riqite_cli.reports.meaning import baseline_name, coding_assumptions, coding_methods, outcome_text, response_text
from riqite_cli.reports.report import ArmOutcomes, OutcomeByArm
from riqite_cli.reports.wording import counted, listed, number

_MOST_LEVELS_SHOWN = 12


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


def outcome_assumptions(study: Study, *, as_yes_no: bool = False) -> list[str]:
    """`as_yes_no`: the method relied on the outcome having only two values."""
    outcome, missing, found = study.outcome, study.missing, []
    for asked in (component.recorded.asked for component in outcome.components):
        if asked.baseline and not study.units.selection.baseline_at:
            found.append(f"The baseline, {quoted(asked.baseline)}, was fixed before treatment.")
    found += coding_assumptions(study)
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
