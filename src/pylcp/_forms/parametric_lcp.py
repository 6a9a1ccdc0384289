"""Every one-parameter problem as a dense parametric LCP. For a QP that is its optimality conditions."""

import numpy as np

from pylcp._base.input import dense
from pylcp._base.types import Dense, Matrix, Vector
from pylcp._forms.kkt import conditions, saddle, stacked
from pylcp._forms.units import Units, is_even, own_units
from pylcp._problems import ParametricLCP, ParametricQP, box, order, polyhedron

Parametric = ParametricLCP | ParametricQP


class Pencil(ParametricLCP):
    """A parametric LCP with dense data, a `dq` and both bounds. It has a `dM` only if that is not zero."""

    M: Dense
    dM: Dense | None
    dq: Vector
    lb: Vector
    ub: Vector


def count_unknowns(problem: Parametric) -> int:
    """The order of its LCP."""
    return order(problem) if isinstance(problem, ParametricQP) else len(problem.q)


def dense_or_zero(change: Matrix | None, base: Matrix) -> Dense:
    """The change of `base` along the parameter, which is zero if none is given."""
    return np.zeros(base.shape) if change is None else dense(change)


def _unless_zero(change: Matrix | None) -> Dense | None:
    if change is None:
        return None
    entries = dense(change)
    return entries if entries.any() else None


def as_lcp(problem: Parametric, objective: bool = True) -> Pencil:
    """The unknowns of a QP are x, then z, then y. Without the `objective`, any feasible x solves the LCP."""
    if isinstance(problem, ParametricQP):
        return _optimality_conditions(problem, objective)
    lb, ub = box(problem)
    dM = _unless_zero(problem.dM)
    dq = dense_or_zero(problem.dq, problem.q)
    return Pencil(dense(problem.M), problem.q, dM=dM, dq=dq, interval=problem.interval, lb=lb, ub=ub)


def _optimality_conditions(problem: ParametricQP, objective: bool) -> Pencil:
    P = problem.P if objective else None
    dP = problem.dP if objective else None
    q = problem.q if objective else np.zeros(problem.n)
    dq = dense_or_zero(problem.dq if objective else None, q)
    base = conditions(problem, P, q, False)

    G, h, A, b, _, _ = polyhedron(problem)
    dM = None
    if dP is not None or problem.dG is not None or problem.dA is not None:
        rows = stacked([dense_or_zero(problem.dG, G), dense_or_zero(problem.dA, A)], False)
        dM = _unless_zero(saddle(dP, rows))
    change = np.concatenate([dq, dense_or_zero(problem.dh, h), dense_or_zero(problem.db, b)])
    return Pencil(base.M, base.q, dM=dM, dq=change, interval=problem.interval, lb=base.lb, ub=base.ub)


def magnitudes(pencil: Pencil, theta: float = 1.0) -> Dense:
    """The size of each entry of the matrix, for a parameter of this size."""
    if pencil.dM is None:
        return np.abs(pencil.M)
    return np.abs(pencil.M) + theta * np.abs(pencil.dM)


def units_of(pencil: Pencil) -> Units:
    """Its own units, for a theta of ordinary size in its interval."""
    furthest = max(abs(end) for end in pencil.interval)
    theta = furthest if 0 < furthest < np.inf else 1.0
    sizes = magnitudes(pencil, theta)
    forms = np.array([pencil.q, theta * pencil.dq])
    if is_even(sizes, forms):
        return Units.ones(len(sizes))
    return own_units(sizes, forms, np.array([pencil.lb, pencil.ub]), symmetric=False)


def in_units(pencil: Pencil, units: Units) -> Pencil:
    rows, columns = units
    return Pencil(
        rows[:, None] * pencil.M * columns,
        rows * pencil.q,
        dM=None if pencil.dM is None else rows[:, None] * pencil.dM * columns,
        dq=rows * pencil.dq,
        interval=pencil.interval,
        lb=pencil.lb / columns,
        ub=pencil.ub / columns,
    )
