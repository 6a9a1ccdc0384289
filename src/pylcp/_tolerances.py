"""Every tolerance that a status depends on, with its reason. `pivot/check.pxd` mirrors the three functions."""

import numpy as np
from numpy.typing import ArrayLike

from pylcp._input import Vector

#: The default `tol`: the largest relative error of any row of a solved problem.
TOL = 1e-8
#: The default `gap` of a global search, relative to max(1, |objective|).
GAP = 1e-6
#: An eigenvalue above -ROUNDED_CONVEX times the largest is blamed on data rounded to a few digits.
ROUNDED_CONVEX = 1e-5
#: An eigenvalue above -CONVEX times the largest is a zero that floating point disturbed.
CONVEX = 1e-12
#: A reduced cost of a bound's proof may miss zero by this much of its terms: the simplex's dual accuracy.
DUAL_NOISE = 1e-8
#: A bound this large often stands for infinity. It is honoured, but never sets a scale.
FAR = 1e15


def yardstick(terms: ArrayLike, reach: ArrayLike, data: ArrayLike) -> Vector:
    """What the error of a row is measured against.

    `terms` is the sum of the row's terms in absolute value, so the error is a componentwise backward error and
    no scaling of rows or columns changes it. It is capped by the size of the `data`, or the huge solution of a
    singular system would excuse any error. A row whose terms are all rounding noise gets a small floor, from
    `reach`, its largest coefficient times the largest unknown.
    """
    capped = np.minimum(terms, 1e3 * np.maximum(1.0, data))
    return np.maximum(capped + np.minimum(1.0, 1e-5 * np.asarray(reach)), np.finfo(float).tiny)


def cancels(total: ArrayLike, terms: ArrayLike) -> np.ndarray:
    """Whether a sum that a certificate needs to be zero is zero but for rounding."""
    return np.abs(total) <= 1e-11 * np.asarray(terms)


def decisive(margin: float | Vector, terms: float | Vector) -> bool:
    """Whether a sum that a certificate needs to be positive is so beyond doubt."""
    return bool(margin > 1e-10 * terms)


def relative_gap(objective: float, bound: float) -> float:
    """The distance between an objective and its bound, relative to max(1, |objective|)."""
    if objective == bound:
        return 0.0
    return abs(objective - bound) / max(1.0, abs(objective)) if np.isfinite(objective) else np.inf
