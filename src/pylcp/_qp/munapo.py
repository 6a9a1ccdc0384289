"""Munapo and Kumar's heuristic: one LP over the optimality conditions, then a repair if it is not complementary."""

from typing import NamedTuple

import numpy as np

from pivot._convex.simplex import SimplexKernel
from pivot._core.budget import Outcome
from pylcp._base.input import InputError, dense, number
from pylcp._base.types import Vector
from pylcp._forms.far import FarSides
from pylcp._forms.program import program_of
from pylcp._problems import QP, Polyhedron, order, polyhedron
from pylcp._qp.optimum import Optimality
from pylcp._qp.pivoting import LARGEST_KKT_ORDER, by_pivoting
from pylcp._results import QPResult
from pylcp._run import Run


class Canonical(NamedTuple):
    """The paper's form, min c'u + u'Qu/2 with A u <= b and u >= 0, where x = origin + sign * u.

    A free variable and the multiplier of an equality stay free. The rows are G, then A, then second bounds.
    """

    Q: Vector
    c: Vector
    A: Vector
    b: Vector
    origin: Vector
    sign: Vector
    free: np.ndarray  # by variable, then by row


def canonical(p: QP, X: Polyhedron) -> Canonical:
    G, h, A, b, lb, ub = X
    from_above = (lb == -np.inf) & (ub < np.inf)
    origin, sign = np.where(from_above, ub, np.where(lb > -np.inf, lb, 0.0)), np.where(from_above, -1.0, 1.0)
    boxed = np.flatnonzero((lb > -np.inf) & (ub < np.inf))
    rows, sides = np.concatenate([dense(G), dense(A), np.eye(p.n)[boxed]]), np.concatenate([h, b, ub[boxed]])
    free = np.concatenate([(lb == -np.inf) & (ub == np.inf), np.zeros(len(h)), np.ones(len(b)), np.zeros(len(boxed))])
    Q, c = sign[:, None] * dense(p.P) * sign, sign * (p.q + p.P @ origin)
    return Canonical(Q, c, rows * sign, sides - rows @ origin, origin, sign, free > 0)


def penalised_lp(f: Canonical, l1: float, l2: float) -> SimplexKernel:
    """Minimise c'u/2 - b'lambda/2 + l1 omega + l2 sum(y), with y = Q u + A'lambda + c and omega = b'lambda/2."""
    m, n = f.A.shape
    rows = np.block([[f.Q, f.A.T], [-f.A, np.zeros((m, m))], [np.zeros(n), 0.5 * f.b]])
    cost = np.concatenate([0.5 * f.c, -0.5 * f.b]) + l1 * rows[-1] + l2 * rows[:n].sum(axis=0)
    zero = np.concatenate([-f.c, -f.b])
    lo = np.concatenate([np.where(f.free, -np.inf, 0), zero, [0]])
    hi = np.concatenate([np.full(n + m, np.inf), np.where(f.free, zero, np.inf), [np.inf]])
    return SimplexKernel(rows, cost, lo, hi)


def by_munapo_kumar(p: QP, run: Run, l1: float | None, l2: float | None) -> QPResult:
    if order(p) > LARGEST_KKT_ORDER:
        raise InputError(f'method "munapo-kumar" takes at most {LARGEST_KKT_ORDER} variables and rows; use "auto"')
    X = FarSides(program_of(p)).polyhedron(polyhedron(p))
    f, n, size = canonical(p, X), p.n, order(p)
    weight = float(np.abs(f.c).sum()) or 1.0
    l1, l2 = (k * weight if l is None else number(l, name) for name, l, k in (("l1", l1, 1e3), ("l2", l2, 5e4)))
    if not np.isfinite(l1 + l2):
        raise InputError("l1 and l2 must be finite")
    lp, basis, result = penalised_lp(f, l1, l2), None, None
    outcome = lp.solve(run.limits, tol=run.tol)
    run.stats.lps += 1
    run.stats.enter("munapo-kumar")
    run.stats.pivots += lp.pivots
    if outcome == Outcome.SOLVED:
        state, x = lp.state, f.origin + f.sign * lp.x[:n]
        boxed = np.flatnonzero((X.lb > -np.inf) & (X.ub < np.inf))
        capped = boxed[state[len(f.free) + size : -1] != 0]
        x[capped] = X.ub[capped]
        unknowns = np.concatenate([np.clip(x, X.lb, X.ub), lp.x[n:size]])
        optimality = Optimality(p, run.tol)
        complementary = optimality.holds(unknowns)
        found = optimality.result(unknowns, "munapo-kumar", run.stats)
        basis, result = found.basis, found if complementary else None
    run.stats.heuristic_exact = result is not None
    result = result or by_pivoting(p, run, basis)
    result.method = "munapo-kumar" if result.method == "pivot" else result.method
    return result
