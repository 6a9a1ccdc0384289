"""Checks of an LP or a convex QP: its duality gap, its Farkas vector or its ray."""

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.convexity import Curvature, curvature, lifted
from pylcp._forms.program import Program, program_of, row_multipliers
from pylcp._forms.resting import masked_error
from pylcp._problems import LP, QP, polyhedron
from pylcp._results import Farkas, GlobalQPResult, QPResult, Ray
from pylcp._verify.program import Judge, Point
from pylcp._verify.report import Report
from pylcp._verify.yardstick import exact_product

ONLY_STATIONARY = "that the negative curvature which rounding left in P cannot lower the objective"


def leaves_over(judge: Judge, u: Vector, z_box: Vector) -> bool:
    """Whether z_box is what the rows' multipliers of a Farkas vector leave over."""
    left = exact_product(judge.A.T, u)
    return z_box.shape == left.terms.shape and bool((np.abs(left.value - z_box) <= judge.tol * left.terms).all())


def proves_empty(judge: Judge, farkas: object) -> bool:
    if not isinstance(farkas, Farkas):
        return False
    u = row_multipliers(farkas.z, farkas.y)
    return judge.proves_empty(u) and leaves_over(judge, u, farkas.z_box)


def check_without_optimum(judge: Judge, result: QPResult | GlobalQPResult, report: Report) -> None:
    certificate = result.certificate
    if result.status == "infeasible":
        report._require(proves_empty(judge, certificate), "the Farkas vector proves nothing")
    elif not isinstance(certificate, Ray):
        report.failures.append("there is no ray")
    else:
        report._require(np.array_equal(result.x, certificate.point), "the ray does not start at x")
        judge.check_ray(certificate.point, certificate.ray, report)


def primal_and_dual(result: QPResult, weight: float = 1.0) -> tuple[Point, Point]:
    """x, and the rows' multipliers times `weight`, each with its tail."""
    u, n = weight * row_multipliers(result.z, result.y), len(result.x)
    if result.tail is None:
        return Point(result.x), Point(u)
    return Point(result.x, result.tail[:n]), Point(u, -weight * result.tail[n:])


def check_slack(judge: Judge, result: QPResult, report: Report) -> None:
    inequality = judge.row_lo == -np.inf
    activity, h = exact_product(judge.A, result.x), judge.row_hi
    slack, terms = -activity.less(h)[inequality], (activity.terms + np.abs(h))[inequality]
    agrees = np.shape(result.slack) == slack.shape and (np.abs(result.slack - slack) <= judge.tol * terms).all()
    report._require(agrees, "slack is not h - G x")


def check_large_terms(problem: LP | QP, judge: Judge, result: QPResult, report: Report) -> None:
    """Neither a big-M on a variable at its bound nor a far optimum may hide the error of a row."""
    error = masked_error(polyhedron(problem), result.x, judge.tol)
    is_rounding = error.is_rounding and error.size <= result.moved
    report._require(is_rounding, "a row misses by more than its variables off their bounds excuse")
    if error.size or not judge.check_point(primal_and_dual(result)[0], Report(), optimal=False):
        report._leave("that the rows agree to better than the rounding of numbers as large as these")


def check_optimal(program: Program, result: QPResult, report: Report, tol: float, shape: Curvature) -> None:
    """A P that rounding made indefinite may be taken as it is, or lifted just enough to be convex."""
    x, u = primal_and_dual(result)
    found = Report()
    Judge(program, tol).check_optimal(x, u, result.z_box, found)
    if shape == Curvature.ROUNDED:
        report._leave(ONLY_STATIONARY)
        if not found.ok:
            found = Report()
            Judge(program._replace(P=lifted(program.P)), tol).check_optimal(x, u, result.z_box, found)
    report._include(found)


def check_unknowns(problem: LP | QP, unknowns: Point, report: Report, tol: float, shape: Curvature | None) -> None:
    """Whether x, z and y, stacked, are an optimum of a minimisation. `shape` is the curvature of P, if it is known."""
    program, n = program_of(problem), problem.n
    shape = shape or (Curvature.SEMIDEFINITE if program.P is None else curvature(program.P))
    if report._require(shape != Curvature.INDEFINITE, "P is not convex"):
        head, tail = unknowns
        x = Point(head[:n], None if tail is None else tail[:n])
        Judge(program, tol).check_optimal(x, Point(-head[n:], None if tail is None else -tail[n:]), None, report)


def check(problem: LP | QP, result: QPResult, report: Report, tol: float, gap: float) -> None:
    program = program_of(problem)
    judge = Judge(program, tol)
    sign, offset = (-1.0 if problem.maximize else 1.0, problem.offset) if isinstance(problem, QP) else (1.0, 0.0)
    if result.status != "solved":
        value = sign * (np.inf if result.status == "infeasible" else -np.inf)
        report._require(result.objective == value, f"the objective is not {value}")
        check_without_optimum(judge, result, report)
        return
    shape = Curvature.SEMIDEFINITE if program.P is None else curvature(program.P)
    if report._require(shape != Curvature.INDEFINITE, "P is not convex"):
        check_optimal(program, result, report, tol, shape)
        judge.check_value(primal_and_dual(result)[0], sign * result.objective, sign * offset, report)
        check_slack(judge, result, report)
        check_large_terms(problem, judge, result, report)
