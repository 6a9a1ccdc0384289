"""The smallest box around a polyhedron, by two LPs for each variable: optimisation-based bound tightening."""

import numpy as np

from pivot._core.budget import Limits, Outcome
from pylcp._forms.program import program_over
from pylcp._globalqp.model import Box, unit_vector
from pylcp._lp.simplex import simplex_for
from pylcp._problems import Polyhedron


def ranges(X: Polyhedron, limits: Limits) -> Box | None:
    """The least and greatest value of each variable, or None if X is empty. An undecided end keeps its bound."""
    n = len(X.lb)
    lo = X.lb.copy()
    hi = X.ub.copy()
    if len(X.h) or len(X.b):
        lp = simplex_for(program_over(X))
        # A bound that the solution of any LP attains needs no LP of its own.
        lower_attained = np.zeros(n, bool)
        upper_attained = np.zeros(n, bool)
        for sign, ends, attained in ((1, lo, lower_attained), (-1, hi, upper_attained)):
            for j in range(n):
                if attained[j]:
                    continue
                lp.set_cost(sign * unit_vector(n, j))
                outcome = lp.solve(limits)
                if outcome == Outcome.INFEASIBLE:
                    return None
                if outcome == Outcome.SOLVED:
                    x = lp.x
                    ends[j] = x[j]
                    lower_attained |= x <= X.lb
                    upper_attained |= x >= X.ub
    # Rounding can cross the two ends of a variable that has only one value.
    return Box(np.minimum(lo, hi), np.maximum(lo, hi))
