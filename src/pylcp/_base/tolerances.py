"""The tolerances of the facade, each with its reason. Those of the checks are in `pivot/_core/yardstick.pyx`."""

import math

#: The default `tol`: the largest relative error of any row of a solved problem.
TOL = 1e-8
#: The default `gap` of a global search, relative to max(1, |objective|).
GAP = 1e-6
#: With a unit diagonal, an eigenvalue above -ROUNDED_CONVEX times the largest is blamed on rounded data.
ROUNDED_CONVEX = 1e-5
#: An eigenvalue above -CONVEX times the order is a zero that floating point disturbed.
CONVEX = 1e-12
#: In data of order 1, a side this small may be what rounding left of a zero, and bounds may cross by this much.
ROUNDED_ZERO = 1e-11
#: A relative error this small is what floating point leaves of an exact answer.
EXACT = 1e-13
#: What a handful of operations leave of a zero, relative to the numbers that went into them.
FEW_ULPS = 2e-15
#: Where `X + theta dX` cancels to less than this share of X, all that is left is the rounding of theta.
ROUNDED_THETA = 1e-14


def relative_gap(objective: float, bound: float) -> float:
    """The distance between an objective and its bound, relative to max(1, |objective|)."""
    if objective == bound:
        return 0.0
    if not math.isfinite(objective):
        return math.inf
    return abs(objective - bound) / max(1.0, abs(objective))
