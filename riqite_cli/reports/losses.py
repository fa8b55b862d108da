"""What every command says of lost outcomes: the rule that was used, what it assumes, and whether the data doubt it."""

from typing import NamedTuple

import numpy as np

from riqite_cli.choices import Missing
from riqite_cli.engine.outcomes import excess_of_losses
from riqite_cli.engine.weights import n_units, weights_of
from riqite_cli.problems import Caution
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.design import design_words, study_words
from riqite_cli.reports.references import LI_SHENG_YU

# In standard deviations. From about here the losses alone can make a claim.
_CLEAR_EXCESS = 1.6
_FAR_BEYOND_CHANCE = 2.5


class Rule(NamedTuple):
    """The words for one choice of --missing."""

    done: str
    """What becomes of those with no outcome."""
    assumed: str
    """Empty if nothing is. It may name `units`, and `either`, which is such as "in either arm"."""
    methods: str


RULES = {
    Missing.WORST_CASE: Rule(
        "taken at the worst case",
        "",
        "Lost outcomes were given the values least favourable to the claim.",
    ),
    Missing.TREATMENT_RETAINS: Rule(
        "ranked alike in both arms",
        "treatment never causes a loss",
        f"Treatment was assumed never to cause the loss of an outcome ({LI_SHENG_YU}).",
    ),
    Missing.TREATMENT_LOSES: Rule(
        "ranked alike in both arms",
        "treatment never prevents a loss",
        f"Treatment was assumed never to prevent the loss of an outcome ({LI_SHENG_YU}).",
    ),
    Missing.DROP: Rule(
        "dropped",
        "the same {units} would have been lost {either}",
        "Those with no outcome were dropped.",
    ),
}
_ONE_WAY = (Missing.TREATMENT_RETAINS, Missing.TREATMENT_LOSES)


def _assumed(study: Study, missing: Missing) -> str:
    either = design_words(study).either
    if study.options.command == "stepped-wedge":
        either = "whenever treatment had started"
    return RULES[missing].assumed.format(units=study.unit_name, either=either)


def lost_text(study: Study) -> str:
    """How many outcomes were lost, and what was done about it."""
    if not study.n_lost:
        return "none lost"
    text = f"{design_words(study).losses()}, and {RULES[study.missing].done}"
    return f"{text}, assuming that {_assumed(study, study.missing)}" if study.missing in _ONE_WAY else text


def loss_assumption(study: Study) -> str:
    """For the list of assumptions, if some outcomes were lost."""
    if not (assumed := _assumed(study, study.missing)):
        return "Nothing is assumed about why outcomes were lost: each takes the value least favourable to the claim."
    rest = " The claim is about the rest." if study.missing is Missing.DROP else ""
    return f"It is assumed that {assumed}. The data cannot confirm this.{rest}"


def loss_caution(study: Study, who: str, remark: str = "") -> Caution:
    """The warning of any command that some outcomes were lost. `who` is such as "9 patients with no outcome"."""
    start, assumed = f"{RULES[study.missing].done.capitalize()}: {who}. The claim", _assumed(study, study.missing)
    if study.missing is Missing.DROP:
        return Caution("missing-dropped", f"{start} is about the rest, and holds only if {assumed}.{remark}")
    if study.missing is Missing.WORST_CASE:
        return Caution("missing-worst-case", f"{start} holds whatever caused the loss, but is weaker for it.{remark}")
    return Caution("missing-one-way", f"{start} holds only if {assumed}.{remark}")


def loss_warnings(study: Study) -> list[Caution]:
    """For a study of individual effects, with the arms' shares lost where those give reason for doubt."""
    if not study.n_lost:
        return []
    if (shares := _unequal_losses(study)) and study.missing is Missing.DROP:
        shares += " That speaks against it."
    found = [loss_caution(study, f"{study_words(study).count(study.n_lost)} with no outcome", shares)]
    return found + _contradiction(study) if study.missing in _ONE_WAY else found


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
    return " " + design_words(study).unequal_losses.format(*shares)


def _contradiction(study: Study) -> list[Caution]:
    """Either rule says which arm loses more, which the shares lost can belie."""
    missing, design = study.missing, study.design
    should_lose_less = study.treated if missing is Missing.TREATMENT_RETAINS else ~study.treated
    if excess_of_losses(study.outcomes.lost, should_lose_less, design.stratum, design.weights) < _CLEAR_EXCESS:
        return []
    message = (
        f"--missing {missing} assumes that {_assumed(study, missing)}, but {study.lost_treated:,} of "
        f"{design.n_treated:,} treated and {study.lost_control:,} of {design.n_control:,} control outcomes were lost, "
        "which speaks against it. The claim may come from the losses alone. Use --missing worst-case."
    )
    return [Caution("missing-rule-contradicted", message)]


def weaker_rules_note(study: Study, *, only_drop: bool = False) -> str:
    """For an analysis that showed nothing with lost outcomes at the worst case. Some designs allow `only_drop`."""
    rules = [Missing.DROP] if only_drop or not design_words(study).has_untreated_arm else [*_ONE_WAY, Missing.DROP]
    choices = "; ".join(f"--missing {rule} assumes that {_assumed(study, rule)}" for rule in rules)
    return (
        f"Lost outcomes of {study.outcome.name} were taken at the worst case, which can erase a finding. No other rule "
        f"was run: {choices}. Choose by what is known of the losses, not by the result."
    )


def worst_case_note(study: Study, *, shown: bool) -> list[str]:
    """The note on weaker rules, unless the analysis has `shown` what it looked for or lost nothing."""
    return [] if shown or not study.n_lost or study.missing is not Missing.WORST_CASE else [weaker_rules_note(study)]
