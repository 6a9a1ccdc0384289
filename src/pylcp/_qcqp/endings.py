"""The ways in which a QCQP can end, whatever the method.

All of them speak of x(weight), the minimiser of (x - center)'P(x - center)/2 + weight * objective over the polyhedron.
"""

import numpy as np

from pylcp._base.tolerances import FEW_ULPS
from pylcp._base.types import Vector
from pylcp._problems import LP, QCQP, QP, polyhedron
from pylcp._qp.linear import MESSAGES, feasible_point
from pylcp._qp.optimum import Optimality
from pylcp._results import Farkas, QPResult, Status
from pylcp._run import Run

#: x counts as on the ellipsoid within this share of `tol`, which leaves `verify` room for its own rounding.
_ON_ELLIPSOID = 0.5


def offset(p: QCQP, x: Vector) -> Vector:
    return x if p.center is None else x - p.center


def level(p: QCQP, x: Vector) -> float:
    u = offset(p, x)
    return 0.5 * float(u @ (p.P @ u))


def objective(p: QCQP, x: Vector) -> float:
    return float(p.c @ x + (0 if p.Q is None else 0.5 * x @ (p.Q @ x)))


def excess(p: QCQP, x: Vector, run: Run) -> float:
    """How far x is outside the ellipsoid, or inside it if negative. It is zero within `tol` and the rounding of x."""
    image = p.P @ offset(p, x)
    difference = 0.5 * float(offset(p, x) @ image) - p.d
    rounding = FEW_ULPS * (np.abs(image) @ np.abs(x) + FEW_ULPS * np.abs(x) @ (abs(p.P) @ np.abs(x)))
    return difference if abs(difference) > _ON_ELLIPSOID * (run.tol * max(p.d, 0) + rounding) else 0.0


def _undecided(result: QPResult) -> QPResult:
    result.status, result.message = Status.INCONCLUSIVE, MESSAGES[Status.INCONCLUSIVE]
    return result


def _parts_them(p: QCQP, nearest: QPResult) -> bool:
    """Whether the duals of x(0) give a half-space that misses the ellipsoid by more than the rounding of its terms."""
    X, value = polyhedron(p), level(p, nearest.x)
    size = np.abs(nearest.x) + np.abs(nearest.x - offset(p, nearest.x))
    terms = nearest.z @ (abs(X.G) @ size) + np.abs(nearest.y) @ (abs(X.A) @ size) + np.abs(nearest.z_box) @ size
    return p.d < 0 or bool(value - np.sqrt(value * p.d) > 2 * FEW_ULPS * terms)


def on_ellipsoid(p: QCQP, result: QPResult, weight: float, run: Run) -> QPResult:
    """From the checked solution x(weight), which is on the ellipsoid or, if the weight is 0, outside it."""
    outside = excess(p, result.x, run)
    if weight == 0 and outside > 0 and _parts_them(p, result):
        farkas = Farkas(result.y, result.z, result.z_box)
        message = "a Farkas vector proves that the polyhedron misses the ellipsoid"
        return QPResult(Status.INFEASIBLE, message, result.method, run.stats, objective=np.inf, certificate=farkas)
    result.objective, result.multiplier = objective(p, result.x), 1 / weight if weight else np.inf
    if result.tail is not None:  # dividing the multipliers would round away what their tail stands for
        return _undecided(result)
    if weight:
        result.y, result.z, result.z_box = result.y / weight, result.z / weight, result.z_box / weight
    return _undecided(result) if outside else result


def inside_ellipsoid(p: QCQP, relaxed: QPResult, x: Vector, run: Run) -> QPResult:
    """x is as good as the optimum without the ellipsoid, whose duals therefore hold for it."""
    X = polyhedron(p)
    x = np.where(relaxed.z_box > 0, X.ub, np.where(relaxed.z_box < 0, X.lb, np.clip(x, X.lb, X.ub)))
    optimality = Optimality(LP(p.c, *X) if p.Q is None else QP(p.Q, p.c, *X), run.tol)
    unknowns = np.concatenate([x, relaxed.z, relaxed.y])
    holds = optimality.holds(unknowns) and excess(p, x, run) <= 0
    result = optimality.result(unknowns, relaxed.method, run.stats)
    result.multiplier = 0.0
    return result if holds else _undecided(result)


def unfinished(p: QCQP, run: Run, x: Vector | None = None) -> QPResult:
    """Pivoting stopped: at a limit, on an empty polyhedron, or for want of accuracy."""
    if not run.limits.exhausted and (point := feasible_point(p, run)).status == Status.INFEASIBLE:
        return point
    status = Status.LIMIT if run.limits.exhausted else Status.INCONCLUSIVE
    return QPResult(status, MESSAGES[status], "pivot", run.stats, x, np.nan if x is None else objective(p, x))
