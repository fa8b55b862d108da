"""Claims about individual effects as sentences, in the trial's own words."""

from dataclasses import dataclass
from fractions import Fraction

from riqite_cli.choices import Alternative, Better, Ties
from riqite_cli.engine.claim import Claim
from riqite_cli.engine.quantiles.bounds import Question, Share
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.study.study import Study
from riqite_cli.reports import wording
from riqite_cli.reports.change import Change
from riqite_cli.reports.ranks.population import restriction
from riqite_cli.reports.study import study_words
from riqite_cli.reports.wording import Words


@dataclass(frozen=True)
class Subject:
    """Whom and what a report speaks of."""

    study: Study
    analysis: Analysis
    n_units: int | None
    """None for an infinite population."""
    of_population: bool = False

    @property
    def words(self) -> Words:
        return study_words(self.study)

    @property
    def yes_no(self) -> bool:
        return self.study.outcome.is_yes_no()

    @property
    def confidence(self) -> str:
        return wording.confidence(self.analysis.alpha)

    @property
    def _place(self) -> str:
        return f" in the population{restriction(self.study)}" if self.of_population else ""

    @property
    def units(self) -> str:
        """Such as "treated patients in the population"."""
        return wording.of_arm(self.analysis.units, self.words.units) + self._place

    @property
    def unit(self) -> str:
        return wording.of_arm(self.analysis.units, self.words.unit) + self._place

    def how_many(self, count: int | None, share: Fraction) -> str:
        if count is None:
            return f"{wording.percent(share)} of the {self.units}"
        return f"{count:,} of {self.n_units:,} {self.units} ({wording.percent(share)})"

    def verdict(self, sign: int, threshold: float) -> str | None:
        """Whether such an effect means that its units benefited, or were harmed, if it means either."""
        if not (0 <= sign * threshold < 1 if self.yes_no else threshold == 0):
            return None
        # Someone who looks for low effects alone, and has not said which way is good, may well be hoping for them.
        hopeful = self.analysis.alternative is Alternative.LESS and self.words.better is Better.HIGHER
        return "benefited" if sign > 0 else None if hopeful else "were harmed"

    def an_effect(self, size: str) -> str:
        return f"an {self.words.effect_on_outcome} {size}"

    def had(self, sign: int, threshold: float) -> str:
        """What is said of the units that are counted."""
        verdict = self.verdict(sign, threshold)
        if verdict is not None:
            return f"{verdict}: {self._meaning(sign, threshold)}"
        had = f"had {self.an_effect(wording.beyond(sign, threshold))}"
        # Those who "had an improvement above -1" need not have improved.
        if self.words.better is Better.LOWER and sign * threshold < 0:
            return f"{had} (which includes no change)"
        return had

    def any_had(self, sign: int, threshold: float) -> str:
        """The same, of one unit."""
        verdict = self.verdict(sign, threshold)
        if verdict is None:
            return self.had(sign, threshold)
        if self.yes_no or self.words.better is Better.LOWER:
            change = "an improvement" if sign > 0 else "a worsening"
            return f"{verdict.replace('were', 'was')} (had {change} in {self.words.outcome})"
        return f"{verdict.replace('were', 'was')} (had {self.an_effect(wording.beyond(sign, 0))})"

    def _meaning(self, sign: int, threshold: float) -> str:
        if self.yes_no or self.words.better is Better.LOWER:
            return str(Change(self.study.outcome, Claim.beyond(sign)))
        return f"they had {self.an_effect(wording.beyond(sign, threshold))}"

    def level_names(self) -> list[str]:
        """Of a yes/no outcome, the worse and then the better."""
        return list(map(quoted, Change(self.study.outcome, Claim.beyond(1)).levels))


def share_claim(share: Share, subject: Subject) -> str:
    """The claim without its confidence: 'at least … benefited'."""
    if share.share:
        return f"at least {subject.how_many(share.count, share.share)} {subject.had(share.sign, share.threshold)}"
    if share.any_shown:
        had = subject.had(share.sign, share.threshold)
        return f"some of the {subject.units} {had}, though these quantiles put no figure on their share"
    return f"the data do not show that any {subject.unit} {subject.any_had(share.sign, share.threshold)}"


def confident_claim(share: Share, subject: Subject) -> str:
    return f"{'With' if share.any_shown else 'At'} {subject.confidence} confidence, {share_claim(share, subject)}."


def share_cell(share: Share, *, conservative: bool = False) -> str:
    count, part, some = (
        (share.count_conservative, share.share_conservative, share.any_shown_conservative)
        if conservative
        else (share.count, share.share, share.any_shown)
    )
    if count is None:
        return "some" if some and not part else wording.percent(part)
    return f"{count:,} ({wording.percent(part)})"


def share_heading(share: Share) -> str:
    return wording.beyond(share.sign, share.threshold)


def conservative_beside(share: Share, subject: Subject) -> list[str]:
    """The sentence that follows a claim whose ties were broken at random."""
    if subject.analysis.ties is not Ties.RANDOM:
        return []
    same = "the same, " * (not share.rests_on_tie_break)
    return [
        "That count breaks tied outcomes at random. With every tie counted against the claim it is "
        f"{same}{share_cell(share, conservative=True)}."
    ]


def holding(question: Question) -> str:
    return "each holding on its own" if question.pointwise else "all holding at once"


def reading_note(subject: Subject) -> str:
    """What a reader who knows no rank statistics might get wrong."""
    words, alternative = subject.words, subject.analysis.alternative
    units = wording.capitalized(words.units)
    good = subject.level_names()[1] if subject.yes_no else None
    named = f" ({words.outcome})" * (words.outcome != "outcome")
    change = f"{good} only with treatment" if good else f"{words.better} with treatment than without"
    meaning = f"Benefit here means that the outcome{named} is {change}."
    if alternative is Alternative.GREATER:
        return f"{meaning} {units} not shown to benefit were not shown to be harmed: the data leave them open."
    if alternative is Alternative.TWO_SIDED:
        return f"{meaning} {units} not shown to benefit were not thereby shown to be harmed, nor the reverse."
    rest = f"Nothing is shown about the other {words.units}."
    if words.better is Better.LOWER:
        return f"An improvement below 0 means that treatment raises {words.outcome}, which is a harm. {rest}"
    return f"An effect below 0 lowers {words.outcome}; if that is good, pass --better lower instead. {rest}"
