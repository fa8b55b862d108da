"""One outcome of every unit, with a record of how its column was understood, and the intervals that it gives."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from riqite_cli.choices import Better, Missing
from riqite_cli.engine import codings
from riqite_cli.engine.arrays import Bools, Floats, Ints
from riqite_cli.engine.decimal_grid import find_grid
from riqite_cli.engine.outcomes import Outcomes
from riqite_cli.reading.options.outcomes import AskedOutcome
from riqite_cli.reading.options.rows import any_of
from riqite_cli.reading.outcomes.coding import Coding


@dataclass(frozen=True)
class OutcomeColumn:
    """An outcome as it was read. Arrays have an entry for each row of the table of units."""

    asked: AskedOutcome
    """With its columns as the file spells them."""
    coding: Coding
    values: Floats
    """On the file's own scale, or 0, 1, 2 for levels. NaN where there is none, and infinite after a bad event."""
    open_side: Ints | None
    """1 where the outcome is at least its value, -1 where at most. None if all are exact."""
    baseline: Floats | None
    marked_lost: Bools
    """The units that --lost names."""
    ended: Bools | None = None
    """With --ended, the units that had no event when follow-up closed. Their `open_side` is 1."""
    bad: Bools | None = None
    """With --worst, the units that had a bad event."""
    censored: Bools | None = None
    """The units that --censored names, or whose flag is empty."""
    later: tuple["OutcomeColumn", ...] = ()
    """With --then, the components that decide a tie."""
    before_cut: "OutcomeColumn | None" = None
    """With --responder, the outcome that was made yes/no."""

    @property
    def recorded(self) -> "OutcomeColumn":
        """The outcome as the file has it, and as the options describe it."""
        return self.before_cut or self

    @cached_property
    def components(self) -> tuple["OutcomeColumn", ...]:
        """Each component as an outcome of its own. A name that was given to a composite is not that of its first."""
        return (replace(self, later=(), asked=replace(self.asked, name=None)), *self.later) if self.later else (self,)

    @property
    def name(self) -> str:
        return self.asked.name or ", then ".join([self.asked.column, *(each.name for each in self.later)])

    @cached_property
    def lost(self) -> Bools:
        """The units that lack a value which they need. No component is needed after a bad event."""
        lost: Bools = np.isnan(self.values if self.baseline is None else self.values - self.baseline)
        if self.bad is not None:
            lost &= ~self.bad
        needed = np.ones(len(lost), bool)
        for earlier, component in zip(self.components, self.later, strict=False):
            needed &= ~earlier.had_bad_event
            lost |= needed & component.lost
        return lost

    @property
    def lacks_baseline(self) -> Bools:
        """The units with no baseline for some component. Treatment had no say in that."""
        baselines = [each.recorded.baseline for each in self.components]
        gaps = [np.isnan(baseline) for baseline in baselines if baseline is not None]
        return np.asarray(np.any([np.zeros(len(self.values), bool), *gaps], axis=0))

    @property
    def dropouts(self) -> Bools:
        """With --worst, the censored units. Any of them may have had a bad event after it was last seen."""
        return np.zeros(len(self.values), bool) if self.bad is None or self.censored is None else self.censored

    @property
    def measured(self) -> Bools:
        """The units that have a value or a limit, and are not lost."""
        return np.isfinite(self.values) & ~self.lost

    @property
    def limited(self) -> Bools:
        """The units whose outcome is known only by a limit."""
        return np.zeros(len(self.values), bool) if self.open_side is None else self.open_side != 0

    @property
    def is_time_to_event(self) -> bool:
        """Whether flags mark its values as times at which there had been no event."""
        asked = self.asked
        is_flagged = bool(asked.ended or asked.censored) and self.open_side is not None and self.open_side.min() >= 0
        is_time = self.baseline is None and not self.coding.is_declared and not (self.values[self.measured] < 0).any()
        return bool(is_flagged and is_time)

    @property
    def had_bad_event(self) -> Bools:
        """The units with a bad event: those of --worst, and any whose time is to an event that had better come late."""
        recorded = self.recorded
        found = np.zeros(len(self.values), bool) if recorded.bad is None else recorded.bad
        if recorded.is_time_to_event and recorded.asked.better is Better.HIGHER:
            return found | (~recorded.limited & ~np.isnan(recorded.values))
        return found

    @property
    def is_coded(self) -> bool:
        """Whether the options turn the record into another outcome, on which some real changes are ties."""
        return bool(self.later) or any(each is not None for each in (self.ended, self.bad, self.before_cut))

    def is_yes_no(self, threshold: float = 0.0) -> bool:
        """Whether an effect above the threshold can only be a step from one of two values to the other."""
        has_two_values = len(self.coding.levels) == 2 and self.bad is None and not self.later
        return has_two_values and self.baseline is None and 0 <= threshold < 1

    def intervals(
        self, rows: Ints | Bools, missing: Missing, also_on_grid: Floats | None = None, threshold: float = 0.0
    ) -> Outcomes:
        """These rows, as the engine takes them. Only with --ended do they depend on the claim's `threshold`."""
        # Where the event is a good one, never having it is the bottom of the scale, and a bad event lies below that.
        has_two_bottoms = self.bad is not None and self.ended is not None and self.asked.better is Better.LOWER
        if self.later or (has_two_bottoms and not threshold):
            order = codings.ranked([part for _, part in self.deciders(rows)], self.lost[rows])
            return replace(order, missing=missing)
        outcomes = self._own_intervals(rows, missing, also_on_grid, threshold)
        return outcomes if self.bad is None else codings.with_bad_events(outcomes, self.bad[rows], self.dropouts[rows])

    def deciders(self, rows: Ints | Bools) -> Iterator[tuple[str, Outcomes]]:
        """What two records are compared by, in turn, with its name: each component, after its bad events."""
        settled = np.zeros(len(self.values), bool)[rows]
        for component in self.components:
            own, recorded = component._own_intervals(rows, Missing.WORST_CASE), component.recorded
            if recorded.bad is not None:
                free = codings.freedom_from(recorded.bad[rows], own.lost | recorded.dropouts[rows])
                yield any_of(recorded.asked.worst), codings.settled(free, settled)
                settled = settled | recorded.bad[rows]
            yield component.name, codings.settled(own, settled)

    def _own_intervals(
        self, rows: Ints | Bools, missing: Missing, also_on_grid: Floats | None = None, threshold: float = 0.0
    ) -> Outcomes:
        values, baseline = self.values[rows], None if self.baseline is None else self.baseline[rows]
        outcomes = Outcomes.of_values(
            find_grid(values, baseline, also_on_grid, np.ones(1) if self.coding.levels else None),
            values,
            open_side=None if self.open_side is None else self.open_side[rows],
            scale=self.coding.ends,
            baseline=baseline,
            better=self.asked.better,
            missing=missing,
        )
        return outcomes if self.ended is None else codings.with_ended(outcomes, self.ended[rows], threshold)
