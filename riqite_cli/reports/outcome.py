"""What a report says about one outcome: its coding, which way is good, and the values that were lost."""

from collections.abc import Iterable

import numpy as np

from riqite_cli.choices import Better, Missing
from riqite_cli.engine.outcomes import excess_of_losses
from riqite_cli.engine.weights import n_units, weights_of
from riqite_cli.problems import Caution
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.options.rows import any_of, condition_texts
from riqite_cli.reading.outcomes.coding import Scale
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.codings import baseline_name, coding_assumptions, coding_methods, is_survival, response_text
from riqite_cli.reports.references import LI_SHENG_YU
from riqite_cli.reports.report import ArmOutcomes, Json, OutcomeByArm
from riqite_cli.reports.wording import Words, as_typed, counted, listed

_MOST_LEVELS_SHOWN = 12
# In standard deviations. From about here the losses alone can make a claim.
_CLEAR_EXCESS = 1.6
_FAR_BEYOND_CHANCE = 2.5
_ASSUMED = {
    Missing.TREATMENT_RETAINS: "treatment never causes a loss",
    Missing.TREATMENT_LOSES: "treatment never prevents a loss",
    Missing.DROP: "treatment neither causes nor prevents one",
}
_DONE_WITH_LOSSES = {
    Missing.WORST_CASE: "taken at the worst case",
    Missing.DROP: "those {units} dropped",
    Missing.TREATMENT_RETAINS: "ranked alike in both arms, assuming that treatment never causes a loss",
    Missing.TREATMENT_LOSES: "ranked alike in both arms, assuming that treatment never prevents a loss",
}
_ANALYSIS_OF_LOSSES = {
    Missing.WORST_CASE: "Lost outcomes were given the values least favourable to the claim.",
    Missing.DROP: "Those with no outcome were dropped.",
    Missing.TREATMENT_RETAINS: f"Treatment was assumed never to cause the loss of an outcome ({LI_SHENG_YU}).",
    Missing.TREATMENT_LOSES: f"Treatment was assumed never to prevent the loss of an outcome ({LI_SHENG_YU}).",
}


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
    text = "none lost"
    if study.n_lost:
        done = _DONE_WITH_LOSSES[study.missing].format(units=study.unit_name)
        text = f"{study.lost_treated:,} treated and {study.lost_control:,} control outcomes lost, and {done}"
        if study.outcome.by_period:
            text = f"{study.n_lost:,} lost in one or both {study.outcome.periods}, and {done}"
    study = study.as_measured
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
        found.append(_ANALYSIS_OF_LOSSES[studies[0].missing])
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


def drop_assumption(words: Words, either: str = "either arm") -> str:
    return f"The same {words.units} would have been lost in {either}. The claim is about the rest."


def _either(study: Study) -> str:
    return "either order of the arms" if study.outcome.by_period else "either arm"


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
    if study.n_lost and missing is Missing.WORST_CASE:
        found.append("Nothing is assumed about why outcomes were lost: each counts against the claim.")
    elif study.n_lost and missing is Missing.DROP:
        found.append(drop_assumption(words, _either(study)))
    elif study.n_lost:
        found.append(f"For every {words.unit}, {_ASSUMED[missing]} of the outcome. The data cannot confirm this.")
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


def loss_warnings(study: Study, words: Words) -> list[Caution]:
    missing, lost = study.missing, counted(study.n_lost, "lost outcome")
    if not study.n_lost:
        return []
    shares = _unequal_losses(study)
    if missing is Missing.DROP:
        message = (
            f"{words.count(study.n_lost)} with no outcome dropped. The claim is about the rest, and holds only "
            f"if the same {words.units} would have been lost in {_either(study)}."
        )
        return [Caution("missing-dropped", f"{message}{shares} That speaks against it." if shares else message)]
    if missing is Missing.WORST_CASE:
        message = f"{lost} taken at the worst case. The claim holds whatever caused the loss, but is weaker for it."
        return [Caution("missing-worst-case", message + shares)]
    message = f"{lost} ranked alike in both arms. The claim holds only if {_ASSUMED[missing]}."
    return [Caution("missing-one-way", message + shares), *_contradiction(study)]


def _unequal_losses(study: Study) -> str:
    """A sentence with the figures, if one arm lost over twice the other's share, and far beyond chance."""
    included = study.assignment.included
    lost, treated = study.lost[included], study.assignment.treated[included]
    if treated.all() or not treated.any():
        return ""
    weights, stratum = weights_of(included, study.units.table.weights), np.zeros(len(lost), np.int64)
    shares = [n_units(lost & arm, weights) / n_units(arm, weights) for arm in (treated, ~treated)]
    excess = max(excess_of_losses(lost, arm, stratum, weights) for arm in (treated, ~treated))
    if max(shares) <= 2 * min(shares) or excess < _FAR_BEYOND_CHANCE:
        return ""
    if study.outcome.by_period:
        return f" The two orders of the arms lost very different shares: {shares[0]:.1%} against {shares[1]:.1%}."
    return (
        f" The arms lost very different shares: {shares[0]:.1%} of the treated against {shares[1]:.1%} of the controls."
    )


def _contradiction(study: Study) -> list[Caution]:
    """Either rule says which arm loses more, which the shares lost can belie."""
    missing, design = study.missing, study.design
    should_lose_less = study.treated if missing is Missing.TREATMENT_RETAINS else ~study.treated
    if excess_of_losses(study.outcomes.lost, should_lose_less, design.stratum, design.weights) < _CLEAR_EXCESS:
        return []
    n_treated = study.design.n_treated
    message = (
        f"--missing {missing} assumes that {_ASSUMED[missing]}, but {study.lost_treated:,} of {n_treated:,} treated "
        f"and {study.lost_control:,} of {study.design.n - n_treated:,} control outcomes were lost, which "
        "speaks against it. The claim may come from the losses alone. Use --missing worst-case."
    )
    return [Caution("missing-rule-contradicted", message)]


def worst_case_note(study: Study, *, shown: bool) -> list[str]:
    """For a summary's notes. `shown`: whether the analysis found what it looked for. No other rule is run."""
    if shown or not study.n_lost or study.missing is not Missing.WORST_CASE:
        return []
    retains, loses, drop = (f"--missing {rule} assumes that {assumed}" for rule, assumed in _ASSUMED.items())
    if study.outcome.by_period:
        return [
            f"Nothing is shown with {counted(study.n_lost, 'lost outcome')} of {study.outcome.name} at the worst case, "
            "which can erase a finding. --missing drop, which was not run, assumes that the order of the arms neither "
            "causes nor prevents a loss. Choose by what is known of the losses, not by the result."
        ]
    return [
        f"Nothing is shown with {counted(study.n_lost, 'lost outcome')} of {study.outcome.name} at the worst case, "
        f"which can erase a finding. Three weaker rules, none of which was run, need an assumption: {retains}; "
        f"{loses}; {drop}. Choose by what is known of the losses, not by the result."
    ]
