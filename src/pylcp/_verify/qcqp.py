"""Checks of a QCQP: the optimality of its Lagrangian, or a half-space that parts its polyhedron from its ellipsoid."""

import numpy as np

from pylcp._base.input import dense
from pylcp._base.types import Matrix, Vector
from pylcp._forms.convexity import Curvature, curvature
from pylcp._forms.kkt import has_sparse
from pylcp._forms.program import Program, program_over, row_multipliers
from pylcp._problems import QCQP, polyhedron
from pylcp._results import Farkas, QPResult
from pylcp._verify.convex import ONLY_STATIONARY, check_optimal, check_slack, primal_and_dual, proves_empty
from pylcp._verify.program import Judge, Objective, Point
from pylcp._verify.report import Report
from pylcp._verify.yardstick import DECISIVE, ROUNDOFF, constant, exact_dot, exact_product


class _Centered(Judge):
    """The objective is `(x - center)'P(x - center)/2 + c'(x - center)`, so a far center enlarges no terms."""

    def __init__(self, program: Program, center: Vector, tol: float) -> None:
        super().__init__(program, tol)
        self.center = center

    def objective(self, x: Point) -> Objective:
        offset = constant(x.head).plus(constant(-self.center))
        return super().objective(Point(offset.high, offset.low if x.tail is None else offset.low + x.tail))

    def forced_size(self) -> float:
        return max(super().forced_size(), np.abs(self.center).max(initial=0))


def _misses_ellipsoid(p: QCQP, judge: Judge, center: Vector, farkas: Farkas) -> bool:
    """Whether the half-space that these multipliers make of the constraints lies outside the ellipsoid."""
    if p.d < 0:
        return True
    weights = -np.concatenate([-farkas.z_box, row_multipliers(farkas.z, farkas.y)])
    lo, hi = np.append(judge.lb, judge.row_lo), np.append(judge.ub, judge.row_hi)
    sides = np.where(weights > 0, hi, np.where(weights < 0, lo, 0.0))
    if not np.isfinite(sides).all():
        return False
    normal = exact_product(judge.A.T, weights[p.n :]).plus(constant(farkas.z_box)).value
    reach = np.sqrt(2 * p.d * max(float(normal @ np.linalg.solve(dense(p.P), normal)), 0))
    at_center = constant(center), exact_product(judge.A, center)
    excess = np.append(at_center[0].less(sides[: p.n]), at_center[1].less(sides[p.n :]))
    terms = np.abs(weights) @ (np.append(at_center[0].terms, at_center[1].terms) + np.abs(sides))
    return bool(exact_dot(weights, excess) - reach > DECISIVE * reach + ROUNDOFF * terms)


def _sum(P: Matrix, Q: Matrix) -> Matrix:
    return P + Q if has_sparse(P) == has_sparse(Q) else dense(P) + dense(Q)


def _check_on_ellipsoid(
    p: QCQP, center: Vector, result: QPResult, multiplier: float, report: Report, tol: float
) -> None:
    """x minimises the Lagrangian over the multiplier. If that is infinite, the two sets only touch."""
    P, c = p.P, p.c / multiplier
    if p.Q is not None:
        P, c = _sum(p.P, p.Q / multiplier), (p.c + p.Q @ center) / multiplier
    weight = 1 / multiplier if multiplier < np.inf else 1.0
    x, u = primal_and_dual(result, weight)
    blur = ROUNDOFF * (abs(P) @ (np.abs(x.head) + np.abs(center))) * center.any()
    _Centered(program_over(polyhedron(p), c, P), center, tol).check_optimal(x, u, weight * result.z_box, report, blur)


def _check_solved(p: QCQP, judge: Judge, center: Vector, result: QPResult, report: Report, shape: Curvature) -> None:
    x, multiplier, tol = result.x, result.multiplier, judge.tol
    if multiplier is None or not multiplier >= 0:
        report.failures.append("the multiplier is not nonnegative")
        return
    image = exact_product(p.P, x - center)
    excess = 0.5 * exact_dot(image.value, x - center) - p.d
    blur = ROUNDOFF * (np.abs(image.value) @ np.abs(x) + ROUNDOFF * np.abs(x) @ (abs(p.P) @ np.abs(x)))
    miss = (abs(excess) if multiplier else excess) - blur
    report._measure("the ellipsoid", max(miss, 0) / (max(p.d, 0) + np.finfo(float).tiny), tol)
    if multiplier:
        _check_on_ellipsoid(p, center, result, multiplier, report, tol)
    else:
        check_optimal(program_over(polyhedron(p), p.c, p.Q), result, report, tol, shape)
    if shape == Curvature.ROUNDED:
        report._leave(ONLY_STATIONARY)
    judge.check_value(Point(x), result.objective, 0.0, report)
    check_slack(judge, result, report)


def check(p: QCQP, result: QPResult, report: Report, tol: float, gap: float) -> None:
    center = np.zeros(p.n) if p.center is None else p.center
    judge = Judge(program_over(polyhedron(p), p.c, p.Q), tol)
    shape = Curvature.SEMIDEFINITE if p.Q is None else curvature(p.Q)
    convex = curvature(p.P) == Curvature.DEFINITE and shape != Curvature.INDEFINITE
    if not report._require(convex and result.status != "unbounded", "the problem is not convex and bounded"):
        return
    if result.status == "solved":
        _check_solved(p, judge, center, result, report, shape)
        return
    farkas = result.certificate
    holds = isinstance(farkas, Farkas) and (proves_empty(judge, farkas) or _misses_ellipsoid(p, judge, center, farkas))
    report._require(holds, "the Farkas vector proves nothing")
    report._require(result.objective == np.inf, "the objective is not inf")
