"""A shortlist as a model for OR-Tools' CP-SAT."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from riqite_cli.engine.arrays import Ints
from riqite_cli.engine.ranks.solvers.shortlist import Shortlist

# In CP-SAT's deterministic seconds, so that a search that is cut short is cut at the same point every time.
SEARCH_LIMIT = 5.0
# CP-SAT has returned wrong answers where a constraint's coefficients add up to more than 2³¹.
_COEFFICIENT_SUM = 2**30


class GroupedModel:
    """Strata with the same options form a group, with a variable for how many of them take each option."""

    def __init__(self, shortlist: Shortlist) -> None:
        starts = shortlist.starts.tolist()
        alike = defaultdict(list)
        for stratum, (start, stop) in enumerate(pairwise(starts)):
            alike[shortlist.exempt[start:stop].tobytes() + shortlist.uses[:, start:stop].tobytes()].append(stratum)
        groups = [(range(starts[strata[0]], starts[strata[0] + 1]), strata) for strata in alike.values()]

        self._model = cp_model.CpModel()
        self._takers: list[cp_model.IntVar] = []
        for options, strata in groups:
            takers = [self._model.new_int_var(0, len(strata), "") for _ in options]
            self._model.add(cp_model.LinearExpr.sum(takers) == len(strata))
            self._takers += takers
        self._options = np.concatenate([options for options, _ in groups])
        self._strata = np.concatenate([strata for _, strata in groups])
        self._exempt = shortlist.exempt[self._options]
        self._constrain(shortlist, np.array([len(strata) for options, strata in groups for _ in options]))
        self._last: list[int] = []

    def _constrain(self, shortlist: Shortlist, copies: Ints) -> None:
        cheapest = shortlist.cheapest()
        change = shortlist.uses - shortlist.uses[:, cheapest[shortlist.stratum]]
        room = shortlist.limits - shortlist.uses[:, cheapest].sum(axis=1)
        can_break = np.maximum.reduceat(change, shortlist.starts[:-1], axis=1).sum(axis=1) > room
        for row in np.flatnonzero(can_break):
            # Coefficients are rounded down and the limit up, so no choice that stops a rejection is lost.
            own = change[row, self._options]
            if shortlist.whole[row]:
                coefficients, limit = np.rint(own), np.floor(room[row] + 1e-6)
            else:
                unit = max(np.abs(own) @ copies, abs(room[row])) / _COEFFICIENT_SUM
                coefficients, limit = np.floor(own / unit), np.floor(room[row] / unit) + 1
            total = cp_model.LinearExpr.weighted_sum(self._takers, coefficients.astype(np.int64).tolist())
            self._model.add(total <= int(limit))
        self._model.minimize(cp_model.LinearExpr.weighted_sum(self._takers, self._exempt.tolist()))

    def solve(self) -> tuple[bool, Ints | None]:
        """Whether the search finished, and each stratum's exempt units if it found a choice."""
        solver = cp_model.CpSolver()
        settings = solver.parameters
        settings.num_workers = 1
        settings.max_deterministic_time = SEARCH_LIMIT
        settings.stop_after_first_solution = True
        settings.catch_sigint_signal = False
        # These models are small and tight: searching at once, with the whole LP, beats preparing to search.
        settings.cp_model_presolve = False
        settings.cp_model_probing_level = settings.symmetry_level = settings.cut_level = 0
        settings.linearization_level = 2
        settings.add_lp_constraints_lazily = False
        status = solver.solve(self._model)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT was given an invalid model: {solver.solution_info()}")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return status == cp_model.INFEASIBLE, None
        self._last = list(solver.response_proto.solution)[: len(self._takers)]
        choice = np.empty(len(self._strata), np.int64)
        choice[self._strata] = np.repeat(self._exempt, self._last)
        return True, choice

    def exclude_last(self) -> None:
        """Rule out the choice that `solve` last found."""
        lowered = []
        for taker, value in zip(self._takers, self._last, strict=True):
            if value:
                lowered.append(self._model.new_bool_var(""))
                self._model.add(taker < value).only_enforce_if(lowered[-1])
        self._model.add_bool_or(lowered)
