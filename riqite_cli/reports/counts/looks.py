"""What monitoring found: each claim's count after every step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.claim import Claim
from riqite_cli.reading.designs.growing.trial import GrowingTrial
from riqite_cli.reading.outcomes.coding import Coding, Scale
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.counts.rows import Counts, Row
from riqite_cli.reports.meaning import Change
from riqite_cli.reports.report import Json


@dataclass(frozen=True)
class RunningCount(Row):
    """One claim's count as the trial grows."""

    claim: Claim
    alpha: float
    used: Study
    """The units of the steps that are used."""
    counts: Ints
    """After each step that is used."""

    @property
    def study(self) -> Study:
        return self.used

    @property
    def change(self) -> Change:
        outcome = self.study.outcome
        # That only 0 and 1 have been seen so far is no part of the claim.
        if outcome.coding.scale is Scale.ASSUMED_YES_NO:
            outcome = replace(outcome, coding=Coding())
        return Change(outcome, self.claim)

    @property
    def count(self) -> int:
        return int(self.counts[-1]) if len(self.counts) else 0

    @property
    def rises(self) -> Ints:
        """The steps at which the count rose."""
        return np.flatnonzero(np.diff(self.counts, prepend=0))


@dataclass(frozen=True)
class Looks(Counts):
    """The rows of a run of `monitor`, with their past."""

    so_far = " so far"

    trial: GrowingTrial
    rows: Sequence[RunningCount]
    alpha: float

    @property
    def studies(self) -> list[Study]:
        return [self.trial.study]

    @cached_property
    def units_by_step(self) -> Ints:
        return self.trial.enrolment.units_by_step(self.trial.steps)

    @property
    def n(self) -> int:
        return len(self.trial.study.rows)

    def sentences(self) -> list[str]:
        if self.n:
            return [row.sentence(self.words.count(self.n) + self.so_far, self.alpha) for row in self.rows]
        return [
            f"Nothing is shown about how many are {claim.described()}, since no {self.units} can be used yet."
            for claim in self.claims
        ]

    def first_awaited(self) -> str:
        """Where the first outcome stands that the count is waiting for."""
        trial = self.trial
        blocking = np.flatnonzero(trial.awaited & (trial.enrolment.step == trial.steps))
        others = f", with {len(blocking) - 1:,} more" if len(blocking) > 1 else ""
        return f"{trial.assignment.units.at_visit.place(blocking[0])} ({self.when(trial.steps)}{others})"

    def when(self, step: int) -> str:
        return f"{self.trial.order.header} {self.trial.order.moment(step)}"

    def points(self, steps: Ints, course: RunningCount) -> list[Json]:
        """Rows of the path: one claim's count after each of these steps."""
        name, threshold = course.claim.name, course.claim.threshold
        columns = self.trial.order.moments(steps), self.units_by_step[steps].tolist(), course.counts[steps].tolist()
        return [
            {"order": moment, "n": n, "claim": name, "threshold": threshold, "count": count}
            for moment, n, count in zip(*columns, strict=True)
        ]

    @cached_property
    def path(self) -> list[Json]:
        """A point wherever a count rises, in order of time, so that a later run only adds to the end."""
        points = [point for course in self.rows for point in self.points(course.rises, course)]
        steps = np.concatenate([course.rises for course in self.rows])
        return [points[index] for index in np.argsort(steps, kind="stable").tolist()]
