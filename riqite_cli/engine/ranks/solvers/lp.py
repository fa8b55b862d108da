"""The linear relaxation for any number of totals, on OR-Tools' GLOP.

The model mixes whole choices (one number of exempt units for each stratum) and gains one a round,
so its size does not grow with the trial (Dantzig–Wolfe). GLOP only proposes prices. The bound is
computed here from those prices and holds for any of them, so a solver error can't overstate a claim.
"""

from collections.abc import Callable

import numpy as np
from ortools.linear_solver import pywraplp

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.ranks.solvers.arm import Arm
from riqite_cli.engine.ranks.solvers.hull import SLACK, cheapest_choice, round_up
from riqite_cli.engine.ranks.solvers.options_table import Stratified
from riqite_cli.engine.ranks.statistics.statistic import Statistic

_MOST_ROUNDS = 500
# GLOP has no limit of its own, and does not hear Ctrl-C. A count, unlike a time, cuts every run at the same point.
MOST_ITERATIONS = 100_000
# GLOP ends as ABNORMAL on the specks that centring leaves.
_SPECK = 1e-10


class LinearProgram(Stratified):
    """Bounds the fewest exempt units from below, for any number of totals."""

    def __init__(self, arm: Arm, statistic: Statistic) -> None:
        super().__init__(arm, statistic)
        self._all_exempt = np.diff(self.starts) - 1
        self._recent: list[Ints] = []
        self._recent_prices = np.zeros(statistic.n_totals)

    def totals(self, choice: Ints) -> Floats:
        """The statistic's totals when each stratum exempts this many units."""
        totals: Floats = self.table[self.starts[:-1] + choice].sum(axis=0)
        return totals

    def _fewest_exempt(self, critical: Floats, floor: int, ceiling: int) -> int:
        def settled(lower: float, upper: float) -> bool:
            return max(round_up(lower), floor) >= min(round_up(upper), ceiling)

        bound, _, finished = self._relax(critical, settled)
        self.shortfalls += not finished
        return round_up(bound)

    def _relax(self, critical: Floats, settled: Callable[[float, float], bool]) -> tuple[float, Floats, bool]:
        """A lower bound, its prices, and whether it is the relaxed minimum or `settled` accepted it."""
        master = _Master(len(critical))
        for choice in (self._all_exempt, *self._recent):
            master.add(choice, self.totals(choice) - critical)
        bound, best_prices = 0.0, np.zeros(len(critical))
        proposals = [self._recent_prices]
        for _ in range(_MOST_ROUNDS):
            for prices in proposals:
                choice = np.empty_like(self._all_exempt)
                exempt = cheapest_choice(self.starts, self.exempt, self.table @ prices, 1.0, choice)[0]
                choice -= self.starts[:-1]
                excess = self.totals(choice) - critical
                if exempt + prices @ excess > bound:
                    bound, best_prices = float(exempt + prices @ excess), prices
                master.add(choice, excess)
            solution = master.solve()
            if solution is None:
                break
            upper, prices = solution
            if upper - bound < SLACK * max(1.0, upper) or settled(bound, upper):
                self._recent, self._recent_prices = master.in_use(), best_prices
                return bound, best_prices, True
            # GLOP's prices swing widely; those between them and the best so far find better choices.
            proposals = [prices, 0.3 * prices + 0.7 * best_prices, 0.1 * prices + 0.9 * best_prices]
        return bound, best_prices, False


class _Master:
    """Minimize the exempt units over mixtures of choices whose mixed totals are within the critical values."""

    def __init__(self, n_totals: int) -> None:
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        settings = f"use_preprocessing: false, max_number_of_iterations: {MOST_ITERATIONS}"
        if not self._solver.SetSolverSpecificParametersAsString(settings):
            raise RuntimeError(f"GLOP refused the settings {settings}")
        self._rows = [self._solver.Constraint(-self._solver.infinity(), 0) for _ in range(n_totals)]
        self._whole = self._solver.Constraint(1, 1)
        self._known: set[bytes] = set()
        self._columns: list[tuple[pywraplp.Variable, Ints]] = []

    def add(self, choice: Ints, excess: Floats) -> None:
        """Offer a choice, whose totals lie `excess` above their critical values."""
        if choice.tobytes() in self._known:
            return
        self._known.add(choice.tobytes())
        share = self._solver.NumVar(0, self._solver.infinity(), "")
        self._solver.Objective().SetCoefficient(share, float(choice.sum()))
        self._whole.SetCoefficient(share, 1)
        for row, value in zip(self._rows, excess.tolist(), strict=True):
            if abs(value) > _SPECK:
                row.SetCoefficient(share, value)
        self._columns.append((share, choice))

    def solve(self) -> tuple[float, Floats] | None:
        """The minimum and each total's price; None if GLOP fails or reaches its limit."""
        if self._solver.Solve() != pywraplp.Solver.OPTIMAL:
            return None
        return self._solver.Objective().Value(), np.array([max(0.0, -row.dual_value()) for row in self._rows])

    def in_use(self) -> list[Ints]:
        """The choices in the latest mixture, with which the next solve can start."""
        return [choice for share, choice in self._columns[1:] if share.solution_value() > 0]
