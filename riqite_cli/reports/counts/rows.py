"""What `benefit` and `monitor` both find: rows of counts that hold together, and the words for them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

from riqite_cli.engine.claim import Claim
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.design import design_words, study_words
from riqite_cli.reports.meaning import Change
from riqite_cli.reports.report import Json
from riqite_cli.reports.wording import Words, confidence, percent


class Row(ABC):
    """One claim's count among some units."""

    claim: Claim
    alpha: float
    """This row's share of the error rate."""

    @property
    @abstractmethod
    def study(self) -> Study:
        """The units that the count is among."""

    @property
    def n(self) -> int:
        return self.study.design.n

    @property
    def p_value(self) -> float | None:
        """That of "nobody", to be compared with the row's alpha, if the row has one."""
        return None

    @property
    def could_show_more(self) -> bool:
        """Whether other outcomes could have given a higher floor."""
        return 0 < self.study.design.n_treated < self.n

    @property
    @abstractmethod
    def count(self) -> int: ...

    @property
    @abstractmethod
    def change(self) -> Change: ...

    @property
    def share(self) -> Fraction:
        """The count over `n`. Among no units, it is the share that claims nothing."""
        return Fraction(self.count, self.n) if self.n else Fraction(self.claim.is_ceiling)

    @property
    def percent(self) -> str:
        """The share, rounded towards claiming less."""
        return percent(self.share, up=self.claim.is_ceiling)

    @property
    def shows_something(self) -> bool:
        """Whether the limit rules out any number at all."""
        return self.count != self.claim.count_from(0, self.n)

    def record(self, units: str = "units") -> Json:
        """The row in the JSON report. `units` is the trial's word for them."""
        return {
            "threshold": self.claim.threshold,
            "claim": self.claim.name,
            "n": self.n,
            "count": self.count,
            "share": float(self.share),
            "alpha": self.alpha,
        }

    def predicate(self, count: int = 2) -> str:
        """What treatment does to that many units: "benefit", "is harmed by more than 2"."""
        text = self.claim.predicate(count, self.change.size)
        if not self.claim.is_ceiling:
            return text
        # Harm that a coding or an average hides is left out, so without these words a ceiling would claim more.
        if self.study.as_measured.outcome.is_coded:
            text += " on the outcome as coded"
        return text + design_words(self.study).after_ceiling

    def tally(self, *, with_n: bool = False) -> str:
        """For a table or a plot: "at least 24 (12%)", or `with_n` "at least 24 of 200 (12%)"."""
        if self.shows_something:
            return f"{self.claim.limit} {self.count:,}{f' of {self.n:,}' if with_n else ''} ({self.percent})"
        text = "perhaps all" if self.claim.is_ceiling else "can't tell"
        return f"{text} (n = {self.n:,})" if with_n else text

    def clause(self, among: str | None) -> str:
        """Such as "at least 24 of the 200 patients (12%) benefit". `among` is None if they have just been named."""
        of_them = "" if among is None else f" of the {among}"
        if self.shows_something:
            return f"{self.claim.limit} {self.count:,}{of_them} ({self.percent}) {self.predicate(self.count)}"
        if self.claim.is_ceiling:
            return f"the data can't rule out that all{of_them} {self.predicate()}"
        return f"the data can't tell whether any{of_them} {self.predicate()}"

    def sentence(self, among: str, alpha: float) -> str:
        """The claim, able to stand alone. `among` is such as "602 patients", and `alpha` is that of all the rows."""
        start, link = ("With", ":") if self.shows_something else ("At", ", in the sense that")
        return f"{start} {confidence(alpha)} confidence, {self.clause(among)}{link} {self.change}."


class Counts(ABC):
    """The rows of one run."""

    so_far: ClassVar[str] = ""
    """What follows "602 patients" if more may come."""

    rows: Sequence[Row]
    alpha: float

    @property
    @abstractmethod
    def studies(self) -> list[Study]:
        """The study of each outcome."""

    @abstractmethod
    def sentences(self) -> list[str]:
        """A sentence for each row, able to stand alone."""

    @property
    def study(self) -> Study:
        """The study of the first outcome, for what all outcomes have in common."""
        return self.studies[0]

    @property
    def words(self) -> Words:
        return study_words(self.study)

    @property
    def units(self) -> str:
        return self.study.unit_name

    @property
    def claims(self) -> list[Claim]:
        """The claims that were asked for, each once."""
        return list(dict.fromkeys(row.claim for row in self.rows))

    @property
    def includes_unaffected(self) -> bool:
        """Whether some row also counts units that treatment leaves as they are."""
        return any(claim.includes_unaffected for claim in self.claims)

    @property
    def has_ceilings(self) -> bool:
        return any(claim.is_ceiling for claim in self.claims)

    def question(self) -> str:
        units, outcomes = self.units + self.so_far, " and ".join(study.outcome.name for study in self.studies)
        return f"How many {units} {self.predicates()}, as judged by the effect of treatment on {outcomes}?"

    def predicates(self) -> str:
        """What is counted, to follow the units: "benefit, or are harmed". Of several thresholds it names none."""
        has_several = len({claim.threshold for claim in self.claims}) > 1
        found = []
        for claim in self.claims:
            if has_several and not claim.includes_unaffected:
                found.append(f"{claim.brief.predicate()} by more than the threshold")
            else:
                found.append(claim.predicate())
        return ", or ".join(dict.fromkeys(found))
