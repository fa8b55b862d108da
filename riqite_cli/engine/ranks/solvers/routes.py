"""Which solver runs."""

from enum import StrEnum

from riqite_cli.choices import Solver
from riqite_cli.engine.ranks.solvers.arm import Arm
from riqite_cli.engine.ranks.solvers.one_stratum import OneStratum
from riqite_cli.engine.ranks.solvers.one_total import OneTotal
from riqite_cli.engine.ranks.solvers.worst_case import WorstCase
from riqite_cli.engine.ranks.statistics.statistic import Statistic

MOST_UNITS_SOLVED_EXACTLY = 5000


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
