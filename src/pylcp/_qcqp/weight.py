"""The default method: find the weight of the objective at which x(weight) meets the ellipsoid."""

import numpy as np

from pivot._convex.ellipsoid import meet_ellipsoid
from pylcp._base.input import dense
from pylcp._base.types import Matrix, Vector
from pylcp._forms.kkt import SOLVED, has_sparse, stacked
from pylcp._lcp.dense import STAGES
from pylcp._problems import LP, QCQP, QP, order, polyhedron
from pylcp._qcqp.endings import inside_ellipsoid, level, offset, on_ellipsoid, unfinished
from pylcp._qp.pivoting import SMALL, by_pivoting, kernel_for
from pylcp._qp.solver import decide
from pylcp._results import QPResult, Status
from pylcp._run import Run


def _over_polyhedron(p: QCQP, P: Matrix, q: Vector, run: Run, start: QPResult | None = None) -> QPResult:
    part, constraints = run.part(), (p.G, p.h, p.A, p.b, p.lb, p.ub)
    part.start = start
    result = decide(LP(q, *constraints), part) if P is None else by_pivoting(QP(P, q, *constraints), part)
    run.stats.add(part.stats)
    result.stats = run.stats
    return result


def by_root_finding(p: QCQP, run: Run) -> QPResult:
    if p.Q is not None or (order(p) > SMALL and has_sparse(p.P, p.G, p.A)):
        return _by_secants(p, run)
    kernel = kernel_for(p.P, p.G, p.A)
    outcome, weight = meet_ellipsoid(kernel, p.c, p.center, p.d, p.h, p.b, p.lb, p.ub, run.tol, run.limits)
    run.stats.pivots += kernel.pivots
    run.stats.factorisations += kernel.factorisations
    run.stats.enter(*STAGES[kernel.ran])
    if outcome:
        return unfinished(p, run, kernel.answer()[0]) if outcome <= 3 else _by_secants(p, run)
    if 0 < weight < np.inf:
        result = QPResult(Status.SOLVED, SOLVED, "pivot", run.stats, *kernel.answer(1 / weight), 1 / weight)
        result.objective = float(p.c.dot(result.x))
        return result
    result = QPResult(Status.SOLVED, SOLVED, "pivot", run.stats, *kernel.answer())
    if weight == 0:
        result = on_ellipsoid(p, result, 0, run)
    elif (relaxed := _over_polyhedron(p, None, p.c, run)).success:
        result = inside_ellipsoid(p, relaxed, result.x, run)
    else:
        return _by_secants(p, run)
    return _by_secants(p, run) if result.status == Status.INCONCLUSIVE else result


def _nearest_optimum(p: QCQP, relaxed: QPResult, pull: Vector, run: Run) -> Vector:
    """Of the optima without the ellipsoid, the one nearest its center."""
    X, x, tight = polyhedron(p), relaxed.x, np.flatnonzero(relaxed.z > 0)
    blocks = [X.A, X.G[tight]] + ([] if p.Q is None else [p.Q])
    A, held = stacked(blocks, has_sparse(*blocks)), relaxed.z_box != 0
    face = QP(p.P, pull, p.G, p.h, A, A @ x, np.where(held, x, X.lb), np.where(held, x, X.ub))
    result = by_pivoting(face, part := run.part())
    run.stats.add(part.stats)
    return result.x if result.success else x


def _by_secants(p: QCQP, run: Run) -> QPResult:
    """With Q the weight enters the matrix, so each trial is a QP of its own, started from the last one's basis."""
    pull = np.zeros(p.n) if p.center is None else -(p.P @ p.center)
    relaxed = _over_polyhedron(p, p.Q, p.c, run)
    if relaxed.status == Status.INFEASIBLE:
        return relaxed
    if relaxed.success:
        x = relaxed.x if level(p, relaxed.x) <= p.d else _nearest_optimum(p, relaxed, pull, run)
        if level(p, x) <= p.d * (1 + 1e-3 * run.tol) and (result := inside_ellipsoid(p, relaxed, x, run)).success:
            return result
    P, Q = (p.P, p.Q) if p.Q is None or has_sparse(p.P) == has_sparse(p.Q) else (dense(p.P), dense(p.Q))
    there: QPResult | None = None
    weight, radius = 0.0, np.sqrt(max(p.d, 0))
    inner, outer, last = (0.0, 0.0), (np.inf, 0.0), 0
    for _ in range(200):
        there = _over_polyhedron(p, P if Q is None else P + weight * Q, pull + weight * p.c, run, there)
        if not there.success:
            return unfinished(p, run, there.x)
        value = level(p, there.x)
        if abs(value - p.d) <= 1e-3 * run.tol * p.d or (weight == 0 and value > p.d):
            break
        # The Illinois rule on the distance from the center, which is nearly linear in the weight.
        side, point = (1 if value > p.d else -1), (weight, np.sqrt(value) - radius)
        damping = 0.5 if side == last else 1
        inner, outer = ((inner[0], damping * inner[1]), point) if side > 0 else (point, (outer[0], damping * outer[1]))
        if outer[0] < np.inf:
            trial = (inner[0] * outer[1] - outer[0] * inner[1]) / (outer[1] - inner[1])
        else:
            gradient = p.c if Q is None else p.c + Q @ (there.x - offset(p, there.x))
            trial = 8 * weight or radius / np.sqrt((gradient**2 / P.diagonal()).sum() or 1.0) or 1.0
        if not inner[0] < trial < outer[0]:
            break
        weight, last = trial, side
    assert there is not None
    return on_ellipsoid(p, there, weight, run)
