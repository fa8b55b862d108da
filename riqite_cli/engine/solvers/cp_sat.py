"""The exact answer for any number of totals, on OR-Tools' CP-SAT.

Choose one number of exempt units for each stratum, keep every total at or under its critical value, and
use as few as possible. The relaxation rules out most options first, and often settles the answer.
"""

from collections import defaultdict, deque
from enum import Enum

import numpy as np

from riqite_cli.engine.arm import Arm
from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.solvers.hull import SLACK, round_up
from riqite_cli.engine.solvers.lp import LinearProgram
from riqite_cli.engine.statistic import Statistic

# In CP-SAT's deterministic seconds, so that a search that is cut short is cut at the same point every time.
SEARCH_LIMIT = 2.0
# CP-SAT has returned wrong answers where a constraint's coefficients add up to more than 2³¹.
_COEFFICIENT_SUM = 2**30
_MOST_RETRIES = 30
_REMEMBERED = 24


class _Answer(Enum):
    ENOUGH = "some choice within the budget stops the rejection"
    TOO_FEW = "none does"
    UNKNOWN = "the search was cut short"


class ConstraintProgram(LinearProgram):
    def __init__(self, arm: Arm, statistic: Statistic) -> None:
        super().__init__(arm, statistic)
        sizes = np.diff(self.starts)
        self._stratum = np.repeat(np.arange(len(sizes)), sizes)
        self._exempt = np.arange(len(self.table)) - self.starts[self._stratum]
        self._found: deque[Ints] = deque(maxlen=_REMEMBERED)

    @property
    def is_slow(self) -> bool:
        return True

    def _fewest_exempt(self, critical: Floats, floor: int, ceiling: int) -> int:
        # A choice that was found at a nearby shift often serves again.
        known = [int(choice.sum()) for choice in self._found if (self.totals(choice) <= critical).all()]
        enough = min([ceiling, *known])
        if enough <= floor:
            return enough
        bound, prices, _ = self._relax(critical, lambda lower, upper: round_up(lower) >= enough)
        priced = self._exempt + self.table @ prices
        dearer = priced - np.minimum.reduceat(priced, self.starts[:-1])[self._stratum]
        for budget in range(max(floor, round_up(bound)), enough):
            # An option dearer than this can't be part of a choice within the budget.
            answer = self._search(np.flatnonzero(dearer <= budget - bound + 2 * SLACK), critical, budget)
            if answer is not _Answer.TOO_FEW:
                # An unknown answer counts as enough: that claims no more than has been proved.
                self.shortfalls += answer is _Answer.UNKNOWN
                return budget
        return enough

    def _search(self, options: Ints, critical: Floats, budget: int) -> _Answer:
        model = _Model(self._group_alike(options), self.table, self._exempt, critical, budget)
        for _ in range(_MOST_RETRIES):
            choice = model.solve()
            if isinstance(choice, _Answer):
                return choice
            if (self.totals(choice) <= critical).all():
                self._found.append(choice)
                return _Answer.ENOUGH
            # Rounding to integers let through a choice that is just over a critical value.
            model.exclude_last()
        return _Answer.UNKNOWN

    def _group_alike(self, options: Ints) -> list[tuple[Ints, list[int]]]:
        """(options, strata): strata with the same options need only be counted, not told apart."""
        groups: dict[bytes, list[int]] = defaultdict(list)
        own = np.split(options, np.searchsorted(options, self.starts[1:-1]))
        for stratum, rows in enumerate(own):
            groups[self._exempt[rows].tobytes() + self.table[rows].tobytes()].append(stratum)
        return [(own[strata[0]], strata) for strata in groups.values()]


class _Model:
    """One variable for each option of each group: how many of the group's strata take it."""

    def __init__(
        self, groups: list[tuple[Ints, list[int]]], table: Floats, exempt: Ints, critical: Floats, budget: int
    ) -> None:
        # The import takes half a second, which runs that the relaxation settles need not spend.
        from ortools.sat.python import cp_model

        self._cp, self._groups, self._exempt = cp_model, groups, exempt
        self._model = model = cp_model.CpModel()
        self._takers: list[cp_model.IntVar] = []
        for rows, strata in groups:
            takers = [model.new_int_var(0, len(strata), "") for _ in rows]
            model.add(cp_model.LinearExpr.sum(takers) == len(strata))
            self._takers += takers
        options = np.concatenate([rows for rows, _ in groups])
        model.add(cp_model.LinearExpr.weighted_sum(self._takers, exempt[options].tolist()) <= budget)

        sizes = [len(rows) for rows, _ in groups]
        copies = np.array([len(strata) for _, strata in groups])
        firsts = np.cumsum([0, *sizes[:-1]])
        least = np.minimum.reduceat(table[options], firsts)
        extra = table[options] - np.repeat(least, sizes, axis=0)
        room = critical - copies @ least
        reach = np.repeat(copies, sizes) @ extra
        for total in np.flatnonzero(copies @ np.maximum.reduceat(extra, firsts) > room):
            # Coefficients go down and the bound goes up, so no choice that stops a rejection is lost.
            unit = max(reach[total], abs(room[total])) / _COEFFICIENT_SUM
            coefficients = np.floor(extra[:, total] / unit).astype(np.int64).tolist()
            limit = int(np.floor(room[total] / unit)) + 1
            model.add(cp_model.LinearExpr.weighted_sum(self._takers, coefficients) <= limit)
        self._last: list[int] = []

    def solve(self) -> Ints | _Answer:
        solver = self._cp.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.max_deterministic_time = SEARCH_LIMIT
        solver.parameters.catch_sigint_signal = False
        solver.parameters.cp_model_presolve = False
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.symmetry_level = 0
        status = solver.solve(self._model)
        if status == self._cp.INFEASIBLE:
            return _Answer.TOO_FEW
        if status not in (self._cp.OPTIMAL, self._cp.FEASIBLE):
            return _Answer.UNKNOWN
        self._last = list(solver.response_proto.solution)[: len(self._takers)]
        options = np.concatenate([rows for rows, _ in self._groups])
        strata = np.concatenate([strata for _, strata in self._groups])
        choice = np.empty(len(strata), np.int64)
        choice[strata] = np.repeat(self._exempt[options], self._last)
        return choice

    def exclude_last(self) -> None:
        lowered = []
        for taker, value in zip(self._takers, self._last, strict=True):
            if value:
                lowered.append(self._model.new_bool_var(""))
                self._model.add(taker < value).only_enforce_if(lowered[-1])
        self._model.add_bool_or(lowered)
