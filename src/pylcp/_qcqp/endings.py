"""The ways in which a QCQP can end, whatever the method.

All of them speak of x(weight), the minimiser of (x - center)'P(x - center)/2 + weight * objective over the polyhedron.
"""

import numpy as np

from pylcp._input import Vector
from pylcp._problems import QCQP, polyhedron
from pylcp._qp.linear import MESSAGES, feasible_point
from pylcp._results import Farkas, QPResult, Status
from pylcp._run import Run
from pylcp._verify.convex import check
from pylcp._verify.report import Report


def offset(p: QCQP, x: Vector) -> Vector:
    return x if p.center is None else x - p.center


def level(p: QCQP, x: Vector) -> float:
    u = offset(p, x)
    return 0.5 * float(u @ (p.P @ u))


def objective(p: QCQP, x: Vector) -> float:
    return float(p.c @ x + (0 if p.Q is None else 0.5 * x @ (p.Q @ x)))


def checked(p: QCQP, result: QPResult, run: Run) -> QPResult:
    check(p, result, report := Report(), run.tol, run.gap)
    if not report.ok:
        result.status, result.certificate = Status.INCONCLUSIVE, None
        result.message = MESSAGES[result.status]
    return result


def on_ellipsoid(p: QCQP, result: QPResult, weight: float, run: Run) -> QPResult:
    """From the solution x(weight), which is on the ellipsoid or, if the weight is 0, outside it."""
    if weight == 0 and level(p, result.x) > p.d:
        farkas = Farkas(result.y, result.z, result.z_box)
        message = "a Farkas vector proves that the polyhedron misses the ellipsoid"
        missed = QPResult(Status.INFEASIBLE, message, result.method, run.stats, objective=np.inf, certificate=farkas)
        if checked(p, missed, run).status == Status.INFEASIBLE:
            return missed
    result.objective, result.multiplier = objective(p, result.x), 1 / weight if weight else np.inf
    if weight:
        result.y, result.z, result.z_box = result.y / weight, result.z / weight, result.z_box / weight
    return checked(p, result, run)


def inside_ellipsoid(p: QCQP, relaxed: QPResult, x: Vector, run: Run) -> QPResult:
    """x is as good as the optimum without the ellipsoid, whose duals therefore hold for it."""
    X = polyhedron(p)
    x = np.where(relaxed.z_box > 0, X.ub, np.where(relaxed.z_box < 0, X.lb, np.clip(x, X.lb, X.ub)))
    relaxed.x, relaxed.objective, relaxed.slack, relaxed.multiplier = x, objective(p, x), X.h - X.G @ x, 0.0
    return checked(p, relaxed, run)


def unfinished(p: QCQP, run: Run, x: Vector | None = None) -> QPResult:
    """Pivoting stopped: at a limit, on an empty polyhedron, or for want of accuracy."""
    if not run.limits.exhausted and (point := feasible_point(p, run)).status == Status.INFEASIBLE:
        return point
    status = Status.LIMIT if run.limits.exhausted else Status.INCONCLUSIVE
    return QPResult(status, MESSAGES[status], "pivot", run.stats, x, np.nan if x is None else objective(p, x))
