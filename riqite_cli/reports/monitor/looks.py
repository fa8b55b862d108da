"""What monitoring found: each claim's count after every step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.claim import Claim
from riqite_cli.reading.designs.growing.trial import GrowingTrial
from riqite_cli.reading.outcomes.coding import Coding, Scale
from riqite_cli.reports.change import Change
from riqite_cli.reports.report import Json
from riqite_cli.reports.study import study_words
from riqite_cli.reports.wording import Words


@dataclass(frozen=True)
class Course:
    """One claim's count as the trial grows."""

    claim: Claim
    alpha: float
    counts: Ints
    """After each step that is used."""

    @property
    def count(self) -> int:
        return int(self.counts[-1]) if len(self.counts) else 0

    @property
    def rises(self) -> Ints:
        return np.flatnonzero(np.diff(self.counts, prepend=0))


@dataclass(frozen=True)
class Looks:
    trial: GrowingTrial
    courses: Sequence[Course]
    alpha: float

    @property
    def words(self) -> Words:
        return study_words(self.trial.study)

    @cached_property
    def units_by_step(self) -> Ints:
        return self.trial.enrolment.units_by_step(self.trial.steps)

    @property
    def n(self) -> int:
        return len(self.trial.study.rows)

    def share(self, course: Course) -> Fraction:
        return Fraction(course.count, self.n or 1)

    def change(self, course: Course) -> Change:
        outcome = self.trial.outcome
        # That only 0 and 1 have been seen so far is no part of the claim.
        if outcome.coding.scale is Scale.ASSUMED_YES_NO:
            outcome = replace(outcome, coding=Coding())
        return Change(outcome, course.claim)

    def when(self, step: int) -> str:
        return f"{self.trial.order.header} {self.trial.order.moment(step)}"

    def point(self, step: int, course: Course) -> Json:
        return {
            "order": self.trial.order.moment(step),
            "n": int(self.units_by_step[step]),
            "claim": course.claim.name,
            "threshold": course.claim.threshold,
            "count": int(course.counts[step]),
        }

    @cached_property
    def path(self) -> list[Json]:
        """A point wherever a count rises, in order of time, so that a later run only adds to the end."""
        rises = sorted((step, index) for index, course in enumerate(self.courses) for step in course.rises.tolist())
        return [self.point(step, self.courses[index]) for step, index in rises]
