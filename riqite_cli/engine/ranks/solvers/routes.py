"""Which solver runs, and by which of its searches."""

from enum import StrEnum
from functools import partial

import numpy as np

from riqite_cli.choices import Solver
from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.ranks.solvers.arm import Arm
from riqite_cli.engine.ranks.solvers.brackets import search
from riqite_cli.engine.ranks.solvers.costs import MOST_SCORES
from riqite_cli.engine.ranks.solvers.dp import fewest_exactly
from riqite_cli.engine.ranks.solvers.hull import fewest_relaxed
from riqite_cli.engine.ranks.solvers.one_stratum import OneStratum
from riqite_cli.engine.ranks.solvers.options_table import Stratified
from riqite_cli.engine.ranks.solvers.patterns import Patterns, has_few_patterns
from riqite_cli.engine.ranks.solvers.worst_case import WorstCase, invert
from riqite_cli.engine.ranks.statistics.statistic import Statistic
from riqite_cli.engine.work import Advance

MOST_UNITS_SOLVED_EXACTLY = 5000
# A smaller arm is quickly done from the whole table, and need not wait for the search to be compiled.
SMALLEST_ARM = 600
# In focal units, on average. Smaller strata have few options to shed.
SMALLEST_STRATUM = 4


class SolverRoute(StrEnum):
    """The solvers that can count the exempt units."""

    CLOSED_FORM = "closed-form"
    DP = "dp"
    CP_SAT = "cp-sat"
    GLOP = "glop"
    HULL = "convex-hull"

    @property
    def is_exact(self) -> bool:
        return self not in (SolverRoute.GLOP, SolverRoute.HULL)

    @property
    def solver(self) -> str:
        """The choice of solver whose answers this route gives."""
        return self.value if self.is_exact else Solver.LP.value

    def start(self, arm: Arm, statistic: Statistic) -> WorstCase:
        """A solver for one arm. OR-Tools is slow to import, so only its own routes do that."""
        if self is SolverRoute.CLOSED_FORM:
            return OneStratum(arm, statistic)
        if self in (SolverRoute.DP, SolverRoute.HULL):
            return OneTotal(arm, statistic, exact=self.is_exact)
        from riqite_cli.engine.ranks.solvers.cp_sat import ConstraintProgram
        from riqite_cli.engine.ranks.solvers.lp import LinearProgram

        return (ConstraintProgram if self is SolverRoute.CP_SAT else LinearProgram)(arm, statistic)


def choose_route(asked: Solver, statistic: Statistic, n_units: int) -> SolverRoute:
    """The solver that was asked for, or else an exact one for all but large trials."""
    if statistic.strata_sizes.n_strata == 1:
        return SolverRoute.CLOSED_FORM
    adds_up = statistic.n_totals == 1
    assert adds_up or asked is not Solver.DP, "dynamic programming needs one total"
    if asked is not Solver.AUTO:
        return {Solver.DP: SolverRoute.DP, Solver.CP_SAT: SolverRoute.CP_SAT, Solver.LP: SolverRoute.GLOP}[asked]
    if n_units <= MOST_UNITS_SOLVED_EXACTLY:
        return SolverRoute.DP if adds_up else SolverRoute.CP_SAT
    return SolverRoute.HULL if adds_up else SolverRoute.GLOP


class OneTotal(Stratified):
    """The solver of a statistic with one total: `within`, or a single score.

    It finds the same limits from the whole table, by patterns or by brackets, whichever is quickest for the design.
    """

    def __init__(self, arm: Arm, statistic: Statistic, *, exact: bool) -> None:
        super().__init__(arm, statistic)
        self._exact = exact
        self._by_patterns = not exact and not arm.pinned.any() and has_few_patterns(statistic.strata_sizes)
        large = arm.size >= max(SMALLEST_ARM, SMALLEST_STRATUM * statistic.strata_sizes.n_strata)
        self._by_brackets = large and len(statistic.scores) <= MOST_SCORES

    @property
    def is_slow(self) -> bool:
        return not self._by_patterns and (self._by_brackets or super().is_slow)

    def _fewest_exempt(self, critical: Floats, floor: int, ceiling: int) -> int:
        problem = self.starts, self.exempt, self.table.ravel(), critical[0]
        return (fewest_exactly(*problem, floor, ceiling) if self._exact else fewest_relaxed(*problem, ceiling))[0]

    def limits(self, levels: Ints, critical: Floats, advance: Advance) -> Floats:
        reached = levels[levels <= self.arm.highest_level]
        if not (self._by_patterns or self._by_brackets) or len(reached) == 0 or np.isinf(critical[0]):
            return super().limits(levels, critical, advance)
        if self._by_patterns:
            patterns = Patterns(self.arm, self.statistic)
            found = invert(
                partial(patterns.count_rejected, critical=critical[0]), patterns.differences, reached, advance
            )
        else:
            found = search(self.arm, self.layout, reached, critical[0], self._exact, advance)
        advance(len(levels) - len(reached))
        return np.append(np.minimum(found, self.arm.ceiling), np.full(len(levels) - len(reached), -np.inf))
