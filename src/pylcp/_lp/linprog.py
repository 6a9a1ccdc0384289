"""One unchecked solve by HiGHS's dual simplex method, through SciPy's `linprog`."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pivot._core.budget import Limits
from pylcp._base.types import Sparse, Vector

#: The least that HiGHS accepts as its primal and dual feasibility tolerance.
_TOLERANCE = 1e-10
#: What stands for no limit: HiGHS is given a finite time, and counts its iterations in 32 bits.
_MOST_SECONDS = 1e9
_MOST_ITERATIONS = 2**31 - 1


class Termination(Enum):
    OPTIMAL = auto()
    STOPPED = auto()  # by a limit
    NO_OPTIMUM = auto()  # infeasible, unbounded or in numerical trouble; `linprog` gives no evidence for any of these


#: By the status of `linprog`. Every other means NO_OPTIMUM.
_TERMINATION_OF = {0: Termination.OPTIMAL, 1: Termination.STOPPED}


class Sides(NamedTuple):
    """`lo <= (x, A x) <= hi`."""

    lo: Vector
    hi: Vector


class Answer(NamedTuple):
    """`x` and `multipliers` are zero unless it is optimal. A row's multiplier is positive on its lower side."""

    termination: Termination
    x: Vector
    multipliers: Vector
    pivots: int


def dual_simplex(A: Sparse, c: Vector, sides: Sides, limits: Limits) -> Answer:
    """Minimise `c'x` within these sides, and charge the pivots to the limits."""
    from scipy.optimize import linprog
    from scipy.sparse import vstack

    m, n = A.shape
    row_lo = sides.lo[n:]
    row_hi = sides.hi[n:]
    # `linprog` has no rows with two sides, so such a row is given twice.
    equal = np.flatnonzero(row_lo == row_hi)
    upper = np.flatnonzero((row_lo < row_hi) & (row_hi < np.inf))
    lower = np.flatnonzero((row_lo < row_hi) & (row_lo > -np.inf))
    result = linprog(
        c,
        A_ub=vstack([A[upper], -A[lower]]),
        b_ub=np.concatenate([row_hi[upper], -row_lo[lower]]),
        A_eq=A[equal],
        b_eq=row_hi[equal],
        bounds=np.column_stack([sides.lo[:n], sides.hi[:n]]),
        method="highs-ds",
        options={
            "primal_feasibility_tolerance": _TOLERANCE,
            "dual_feasibility_tolerance": _TOLERANCE,
            "time_limit": min(limits.seconds_left, _MOST_SECONDS),
            "maxiter": min(limits.iterations_left, _MOST_ITERATIONS),
        },
    )
    limits.spend(result.nit)

    termination = _TERMINATION_OF.get(result.status, Termination.NO_OPTIMUM)
    multipliers = np.zeros(m)
    if termination is not Termination.OPTIMAL:
        return Answer(termination, np.zeros(n), multipliers, result.nit)
    marginals = np.minimum(result.ineqlin.marginals, 0)
    multipliers[equal] = result.eqlin.marginals
    multipliers[upper] = marginals[: len(upper)]
    multipliers[lower] -= marginals[len(upper) :]
    return Answer(termination, result.x, multipliers, result.nit)
