"""The treatment's coefficient in a linear quantile regression, solved by OR-Tools' GLOP.

The program is the dual one: maximize y·a over a in [0, 1]ⁿ with Xᵀa = (1 − u) Xᵀ1. Its multipliers are
the coefficients at quantile u. Only the right-hand side depends on u, so each solve starts from the last.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from riqite_cli.engine.arrays import Floats
from riqite_cli.engine.clusters.trial import ClusterArm, treatment_of

_PARAMETERS = (
    "use_dual_simplex:true use_preprocessing:false use_scaling:false "
    "primal_feasibility_tolerance:1e-10 dual_feasibility_tolerance:1e-11"
)
# A direction that carries less than this share of a column's length is collinearity and rounding.
_COLLINEAR = 1e-8
# GLOP fails on coefficients that centring leaves next to zero, and returns such noise itself.
_NEGLIGIBLE = 1e-12
# Far above the solver's tolerance, and far below the weight of one unit.
_NUDGE = 1e-6


class NotEstimableError(Exception):
    """A comparison gives no estimate. The message says why, and `names` are the clusters concerned."""

    names: tuple[str, ...] = ()


def regression_curve(treated: ClusterArm, control: ClusterArm, quantiles: Sequence[Fraction]) -> Floats:
    """The effect of treatment, or of one unit of dose, at each quantile of one comparison."""
    outcomes = np.concatenate([treated.outcomes[:, 0], control.outcomes[:, 0]])
    covariates = np.vstack([treated.covariates, control.covariates])
    treatment = treatment_of(treated, control)
    # The solver's tolerances are set for a regressor that runs from 0 to 1.
    span = float(np.ptp(treatment))
    try:
        return coefficient_curve(outcomes, (treatment - treatment.min()) / span, covariates, quantiles) / span
    except NotEstimableError as error:
        error.names = tuple(dict.fromkeys((treated.name, control.name)))
        raise


def coefficient_curve(outcomes: Floats, treatment: Floats, covariates: Floats, quantiles: Sequence[Fraction]) -> Floats:
    """The coefficient of treatment at each quantile, given an intercept and the covariates.

    Where a whole range of values fits equally well, this is the middle of the range. The solver's own
    pick could favour one arm in every cluster, which the test would take for an effect.
    """
    adjusters = orthogonal_basis(covariates)
    unexplained = treatment - adjusters @ (adjusters.T @ treatment) / len(treatment)
    if np.linalg.norm(unexplained) <= _COLLINEAR * np.linalg.norm(treatment):
        raise NotEstimableError("the covariates determine who is treated")

    centred = outcomes - np.median(outcomes)
    if not centred.any():
        return np.zeros(len(quantiles))
    scale = float(np.median(np.abs(centred[centred != 0])))
    program = _DualProgram(np.column_stack([treatment, adjusters]), centred / scale)
    curve = np.array([program.first_coefficient(float(quantile)) for quantile in quantiles])
    return np.where(np.abs(curve) < _NEGLIGIBLE, 0.0, curve * scale)


def orthogonal_basis(covariates: Floats) -> Floats:
    """Columns of mean square 1 that span the intercept and the covariates, none of them redundant."""
    varying = covariates[:, np.ptp(covariates, axis=0) > 0]
    varying = varying - varying.mean(axis=0)
    columns = np.column_stack([np.ones(len(covariates)), varying / varying.std(axis=0)])
    directions, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    basis = directions[:, lengths > _COLLINEAR * lengths[0]] * np.sqrt(len(covariates))
    return np.where(np.abs(basis) < _NEGLIGIBLE, 0.0, basis)


class _DualProgram:
    """One comparison's linear program, kept so that each quantile's solve starts from the last."""

    def __init__(self, design: Floats, outcomes: Floats) -> None:
        from ortools.linear_solver import pywraplp

        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        # Without a limit, GLOP can cycle for ever on badly scaled data.
        solver.SetSolverSpecificParametersAsString(f"{_PARAMETERS} max_number_of_iterations:{1000 + 5 * len(outcomes)}")
        self._design, self._outcomes = design, outcomes
        self._totals = design.sum(axis=0)
        self._rows = [solver.Constraint(0.0, 0.0) for _ in self._totals]
        scores = [solver.NumVar(0.0, 1.0, "") for _ in outcomes]
        solver.Objective().SetMaximization()
        for row, column in zip([solver.Objective(), *self._rows], [outcomes, *design.T], strict=True):
            for score, value in zip(scores, column.tolist(), strict=True):
                row.SetCoefficient(score, value)

    def first_coefficient(self, quantile: float) -> float:
        # The optimum is concave in the first right-hand side. Its slopes on either side are the
        # largest and the smallest first coefficient among the best fits.
        return (self._multiplier(quantile, -_NUDGE) + self._multiplier(quantile, _NUDGE)) / 2

    def _multiplier(self, quantile: float, nudge: float) -> float:
        targets = (1 - quantile) * self._totals
        targets[0] += nudge
        for row, target in zip(self._rows, targets.tolist(), strict=True):
            row.SetBounds(target, target)
        if self._solver.Solve() != self._solver.OPTIMAL:
            return self._multiplier_by_highs(targets)
        return float(self._rows[0].dual_value())

    def _multiplier_by_highs(self, targets: Floats) -> float:
        """Five times slower, but it copes with outliers that GLOP gives up on."""
        from scipy.optimize import linprog

        options = {"primal_feasibility_tolerance": 1e-9, "maxiter": 1000 + 5 * len(self._outcomes)}
        fit = linprog(-self._outcomes, A_eq=self._design.T, b_eq=targets, bounds=(0, 1), options=options)
        if not fit.success:
            raise NotEstimableError("the solvers could not fit the quantile regression")
        return -float(fit.eqlin.marginals[0])
