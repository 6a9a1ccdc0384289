"""Bounds that a nonconvex QP only implies: those written as rows, and those that its objective puts on a wide range."""

import numpy as np

from pylcp._base.tolerances import FEW_ULPS
from pylcp._base.types import Vector
from pylcp._globalqp.model import Model

#: Each round of tightening may let the next one tighten more. A few settle all but long chains.
_ROUNDS = 10


def with_bounds_from_rows(m: Model) -> Model:
    """Each row with one entry becomes a bound, unless that would leave its variable no value."""
    G, h, A, b, lb, ub = m.X
    single = np.count_nonzero(G, axis=1) == 1
    if not single.any():
        return m
    lb, ub = lb.copy(), ub.copy()
    for i in np.flatnonzero(single).tolist():
        j = int(np.abs(G[i]).argmax())
        bound = h[i] / G[i, j]
        if G[i, j] > 0 and bound >= lb[j]:
            ub[j] = min(ub[j], bound)
        elif G[i, j] < 0 and bound <= ub[j]:
            lb[j] = max(lb[j], bound)
        else:
            single[i] = False
    return m._replace(X=m.X._replace(G=G[~single], h=h[~single], lb=lb, ub=ub))


def _least_slopes(P: Vector, q: Vector, lb: Vector, ub: Vector) -> Vector:
    """The least of each entry of P x + q over the box, less its rounding."""
    products = P * np.where(P > 0, lb, np.where(P < 0, ub, 0.0))
    return q + products.sum(axis=1) - FEW_ULPS * len(q) * np.abs(products).sum(axis=1)


def _lowered(P: Vector, q: Vector, lb: Vector, ub: Vector, free_to_fall: np.ndarray) -> Vector:
    """Upper bounds beyond which the objective can only rise with each variable, whatever the others are."""
    diagonal = P.diagonal()
    slopes = _least_slopes(P - np.diag(np.maximum(diagonal, 0)), q, lb, ub)
    with np.errstate(divide="ignore", invalid="ignore"):
        turning = np.where(diagonal > 0, -slopes / diagonal, np.where(slopes >= 0, np.clip(0, lb, ub), np.inf))
    return np.where(free_to_fall, np.clip(turning, lb, ub), ub)


def tightened_by_objective(m: Model, wide: np.ndarray) -> Model:
    """The same minimum, with the ranges of the `wide` variables cut to where it can lie."""
    G, _, A, _, lb, ub = m.X
    unequated = wide & ~A.any(axis=0)
    free_to_fall, free_to_rise = unequated & (G >= 0).all(axis=0), unequated & (G <= 0).all(axis=0)
    for _ in range(_ROUNDS):
        new_ub = _lowered(m.P, m.q, lb, ub, free_to_fall)
        new_lb = -_lowered(m.P, -m.q, -new_ub, -lb, free_to_rise)
        if np.array_equal(new_lb, lb) and np.array_equal(new_ub, ub):
            break
        lb, ub = new_lb + 0.0, new_ub
    return m._replace(X=m.X._replace(lb=lb, ub=ub))
