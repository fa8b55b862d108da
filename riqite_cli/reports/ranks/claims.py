"""Claims about individual effects as sentences, in the trial's own words."""

from collections.abc import Sequence
from dataclasses import dataclass

from riqite_cli.choices import Alternative, Better, Ties
from riqite_cli.engine.claim import Claim, Direction
from riqite_cli.engine.quantiles.bounds import Floor, Question, Share
from riqite_cli.engine.quantiles.diagnostics import Diagnostics
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.reading.cells import folded, quoted
from riqite_cli.reading.options.rows import condition_texts
from riqite_cli.reading.study.study import Study
from riqite_cli.reports import wording
from riqite_cli.reports.design import study_words
from riqite_cli.reports.meaning import Change
from riqite_cli.reports.wording import Words


@dataclass(frozen=True)
class Subject:
    """Whom and what a report speaks of: a study, the method that ran on it, and the question that was put."""

    study: Study
    diagnostics: Diagnostics
    n_units: int | None
    """None for an infinite population."""
    question: Question

    @property
    def analysis(self) -> Analysis:
        return self.diagnostics.analysis

    @property
    def words(self) -> Words:
        return study_words(self.study)

    @property
    def yes_no(self) -> bool:
        return self.study.outcome.is_yes_no()

    @property
    def confidence(self) -> str:
        """The confidence in words, such as "95% confidence (one-sided)"."""
        return f"{wording.confidence(self.analysis.alpha)} confidence ({wording.sidedness(self.analysis.alternative)})"

    @property
    def restriction(self) -> str:
        """Words to follow "the population". Choosing arms does not narrow it, since a population has none."""
        assignment, where = self.study.assignment, self.study.units.selection.where_conditions
        arms = folded(assignment.treatment) if assignment.chosen_by_arm else None
        conditions = condition_texts(each for each in where if folded(each.column) != arms)
        return f" with {wording.listed(conditions)}" if conditions else ""

    @property
    def units(self) -> str:
        """Whom the claim is about, such as "treated patients in the population"."""
        units = wording.of_arm(self.analysis.units, self.words.units)
        return units if self.question.population is None else f"{units} in the population{self.restriction}"

    @property
    def holding(self) -> str:
        return "each holding on its own" if self.question.pointwise else "all holding at once"

    def is_plainly_said(self, claim: Claim) -> bool:
        """Whoever looks for low effects alone, and has not said which way is good, may be hoping for them."""
        hopeful = self.analysis.alternative is Alternative.LESS and self.words.better is Better.HIGHER
        return claim.includes_unaffected or not hopeful

    def predicate(self, claim: Claim, count: int = 2) -> str:
        """To follow that many units: "benefit", "is not harmed by more than 2", "have an effect below 0"."""
        change = Change(self.study.outcome, claim)
        if not self.is_plainly_said(claim):
            bound = wording.beyond([claim.direction], claim.improvement)
            return f"{'has' if count == 1 else 'have'} an {self.words.effect} {bound}"
        return (claim.brief if self.study.outcome.is_yes_no(claim.threshold) else claim).predicate(count, change.size)

    def explained(self, claim: Claim, count: int = 2) -> str:
        """The predicate, and what it means for the outcome."""
        if not self.is_plainly_said(claim):
            return f"{self.predicate(claim, count)}, measured by {self.words.outcome}"
        return f"{self.predicate(claim, count)}: {Change(self.study.outcome, claim)}"

    def open_question(self, claim: Claim) -> str:
        """What is said where nothing is shown. It must not read as proof that there is nothing."""
        return f"this analysis can't tell whether any of the {self.units} {self.predicate(claim)}"

    def level_names(self, direction: Direction) -> list[str]:
        """A yes/no outcome's value without treatment and its value with, for a unit that moves in this direction."""
        return list(map(quoted, Change(self.study.outcome, Claim(direction)).levels))


def share_sentences(share: Share, subject: Subject, gamma: float | None = None) -> list[str]:
    """The claim, such as "With 95% confidence, at least … benefit", and what it would be with no random tie-break."""
    floor = share.floor
    if floor.share:
        how_many = f"{wording.percent(floor.share)} of the {subject.units}"
        if floor.count is not None:
            how_many = f"{floor.count:,} of {subject.n_units:,} {subject.units} ({wording.percent(floor.share)})"
        claim = f"at least {how_many} {subject.explained(share.claim, floor.count or 2)}"
    elif floor.any_shown:
        does = subject.predicate(share.claim)
        claim = f"some of the {subject.units} {does}, though these quantiles put no figure on their share"
    else:
        claim = subject.open_question(share.claim)
    sentences = [under_bias(gamma, f"{'with' if floor.any_shown else 'at'} {subject.confidence}, {claim}")]
    if subject.analysis.ties is Ties.RANDOM:
        same = "the same, " if share.conservative == floor else ""
        sentences.append(
            "That count puts equal outcomes in a random order. With every tie at the worst case it is "
            f"{same}{floor_cell(share.conservative)}."
        )
    return sentences


def under_bias(gamma: float | None, clause: str) -> str:
    """The clause as a sentence, with the bound on hidden bias that it rests on, if any."""
    if gamma is None:
        return f"{wording.capitalized(clause)}."
    return f"If hidden bias is at most Γ = {wording.as_typed(gamma)}, then {clause}."


def floor_cell(floor: Floor) -> str:
    """A floor as a table gives it: "80 (40%)", or in an infinite population a share alone."""
    if floor.count is None:
        return "some" if floor.any_shown and not floor.share else wording.percent(floor.share)
    return f"{floor.count:,} ({wording.percent(floor.share)})"


def reading_notes(subject: Subject, shares: Sequence[Share]) -> list[str]:
    """What a reader who knows no rank statistics might get wrong."""
    notes = []
    if any(share.floor.any_shown for share in shares):
        notes.append('"At least" is a floor, not an estimate, and says nothing about the rest.')
    if not all(share.floor.any_shown for share in shares):
        notes.append('"Can\'t tell" is no evidence that there are none: there may be many.')
    return [*notes, *claim_notes(subject, [share.claim for share in shares])]


def claim_notes(subject: Subject, claims: Sequence[Claim]) -> list[str]:
    """Notes on claims that are not of benefit or harm, and might be taken for such."""
    words, notes = subject.words, []
    if wide := next((claim for claim in claims if claim.includes_unaffected), None):
        notes.append(
            f"Those who {subject.predicate(wide)} include all whom treatment leaves unchanged, so their number does "
            f"not show that anyone {Claim(wide.direction).predicate(1)}. It is no test of non-inferiority."
        )
    if not all(map(subject.is_plainly_said, claims)):
        notes.append(f"An effect below 0 lowers {words.outcome}; if that is good, pass --better lower instead.")
    return notes
