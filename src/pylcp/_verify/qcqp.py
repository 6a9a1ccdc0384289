"""Checks of a QCQP: the optimality of its Lagrangian, or a half-space that parts its polyhedron from its ellipsoid."""

import numpy as np

from pylcp._base.input import dense
from pylcp._base.types import Matrix, Vector
from pylcp._forms.convexity import Curvature, curvature
from pylcp._forms.kkt import has_sparse
from pylcp._forms.program import Program, program_over, row_multipliers
from pylcp._problems import QCQP, polyhedron
from pylcp._results import Farkas, QPResult, Status
from pylcp._verify.convex import ONLY_STATIONARY, Optimum, check_optimum, check_slack, is_farkas, optimum_of, shape_of
from pylcp._verify.optimality import check_optimality
from pylcp._verify.program import Judge, Objective, Point, scaled, side_pointed_to
from pylcp._verify.report import Report
from pylcp._verify.yardstick import DECISIVE, ROUNDOFF, TINY, constant, exact_dot, exact_product


class _Centered(Judge):
    """The objective is `(x - center)'P(x - center)/2 + c'(x - center)`, so a far center enlarges no terms."""

    def __init__(self, program: Program, center: Vector, tol: float) -> None:
        super().__init__(program, tol)
        self.center = center

    def objective(self, x: Point) -> Objective:
        offset = constant(x.head).plus(constant(-self.center))
        tail = offset.low if x.tail is None else offset.low + x.tail
        return super().objective(Point(offset.high, tail))

    def forced_size(self) -> float:
        return max(super().forced_size(), np.abs(self.center).max(initial=0))


def _center_of(problem: QCQP) -> Vector:
    return np.zeros(problem.n) if problem.center is None else problem.center


def _misses_ellipsoid(problem: QCQP, judge: Judge, farkas: Farkas) -> bool:
    """Whether the half-space that these multipliers make of the constraints lies outside the ellipsoid."""
    if problem.d < 0:
        return True
    u = row_multipliers(farkas.z, farkas.y)
    bounds = side_pointed_to(-farkas.z_box, judge.lb, judge.ub)
    sides = side_pointed_to(u, judge.row_lo, judge.row_hi)
    if not (np.isfinite(bounds).all() and np.isfinite(sides).all()):
        return False

    # The most by which the half-space's function can fall from the center, within the ellipsoid.
    normal = exact_product(judge.A.T, -u).plus(constant(farkas.z_box)).value
    squared_length = float(normal @ np.linalg.solve(dense(problem.P), normal))
    reach = np.sqrt(2 * problem.d * max(squared_length, 0))

    center = _center_of(problem)
    activity = exact_product(judge.A, center)
    weights = np.append(farkas.z_box, -u)
    excess = exact_dot(weights, np.append(center - bounds, activity.less(sides)))
    terms = np.abs(weights) @ np.append(np.abs(center) + np.abs(bounds), activity.terms + np.abs(sides))
    return bool(excess - reach > DECISIVE * reach + ROUNDOFF * terms)


def _sum(P: Matrix, Q: Matrix) -> Matrix:
    return P + Q if has_sparse(P) == has_sparse(Q) else dense(P) + dense(Q)


def _check_lagrangian(problem: QCQP, optimum: Optimum, multiplier: float, report: Report, tol: float) -> None:
    """x minimises the Lagrangian over the multiplier. If that is infinite, the two sets only touch."""
    center = _center_of(problem)
    if problem.Q is None:
        P = problem.P
        c = problem.c / multiplier
    else:
        P = _sum(problem.P, problem.Q / multiplier)
        c = (problem.c + problem.Q @ center) / multiplier
    judge = _Centered(program_over(polyhedron(problem), c, P), center, tol)

    weight = 1 / multiplier if multiplier < np.inf else 1.0
    blur = ROUNDOFF * (abs(P) @ (np.abs(optimum.x.head) + np.abs(center))) if center.any() else 0.0
    check_optimality(judge, optimum.x, scaled(optimum.u, weight), weight * optimum.z_box, report, blur)


def _ellipsoid_error(problem: QCQP, x: Vector, tight: bool) -> float:
    """How far x is outside the ellipsoid, or if that is `tight` off its surface, beyond what rounding x explains."""
    offset = x - _center_of(problem)
    normal = exact_product(problem.P, offset).value
    excess = 0.5 * exact_dot(normal, offset) - problem.d
    first_order = np.abs(normal) @ np.abs(x)
    second_order = ROUNDOFF * np.abs(x) @ (abs(problem.P) @ np.abs(x))
    miss = (abs(excess) if tight else excess) - ROUNDOFF * (first_order + second_order)
    return max(miss, 0) / (max(problem.d, 0) + TINY)


def _check_solved(problem: QCQP, program: Program, result: QPResult, report: Report, tol: float) -> None:
    multiplier = result.multiplier
    if multiplier is None or not multiplier >= 0:
        report.failures.append("the multiplier is not nonnegative")
        return
    optimum = optimum_of(result)
    shape = shape_of(problem.Q)
    report._measure("the ellipsoid", _ellipsoid_error(problem, optimum.x.head, tight=multiplier > 0), tol)
    if multiplier > 0:
        _check_lagrangian(problem, optimum, multiplier, report, tol)
    else:
        check_optimum(program, optimum, report, tol, shape)
    if shape == Curvature.ROUNDED:
        report._leave(ONLY_STATIONARY)

    judge = Judge(program, tol)
    judge.check_value(Point(optimum.x.head), result.objective, 0.0, report)
    check_slack(judge, result, report)


def _check_infeasible(problem: QCQP, judge: Judge, result: QPResult, report: Report) -> None:
    farkas = result.certificate
    holds = isinstance(farkas, Farkas) and (is_farkas(judge, farkas) or _misses_ellipsoid(problem, judge, farkas))
    report._require(holds, "the Farkas vector proves nothing")
    report._require(result.objective == np.inf, "the objective is not inf")


def check(problem: QCQP, result: QPResult, report: Report, tol: float, gap: float) -> None:
    convex = curvature(problem.P) == Curvature.DEFINITE and shape_of(problem.Q) != Curvature.INDEFINITE
    if not report._require(convex and result.status != Status.UNBOUNDED, "the problem is not convex and bounded"):
        return
    program = program_over(polyhedron(problem), problem.c, problem.Q)
    if result.status == Status.SOLVED:
        _check_solved(problem, program, result, report, tol)
    else:
        _check_infeasible(problem, Judge(program, tol), result, report)
