"""Checks of an LPCC: its point, its ray, and any proof."""

import numpy as np

from pylcp._base.types import Mask, Vector
from pylcp._forms.kkt import has_sparse
from pylcp._forms.program import lpcc_relaxation
from pylcp._problems import LPCC
from pylcp._results import LPCCResult, Proof, Ray, Status
from pylcp._verify.certificates import check_ray
from pylcp._verify.program import Judge, Point
from pylcp._verify.proof import check_proof
from pylcp._verify.report import Report, given
from pylcp._verify.search import check_bound, check_infinite
from pylcp._verify.yardstick import exact_product

#: An LPCC is always a minimisation.
_SENSE = 1.0


def _point_of(result: LPCCResult) -> Vector:
    return np.append(given(result.x, "x"), given(result.y, "y"))


def _pressed(problem: LPCC, w_zero: Mask) -> Vector:
    """The rows of the relaxation that must be on their lower side."""
    return np.append(np.zeros(len(problem.f)), w_zero)


def _check_unbounded(problem: LPCC, result: LPCCResult, judge: Judge, report: Report) -> None:
    ray = result.certificate
    if not isinstance(ray, Ray) or ray.piece is None:
        report.failures.append("there is no ray")
        return
    y_zero = np.asarray(ray.piece, bool)
    held = len(problem.c) + np.flatnonzero(y_zero)
    report._require(np.array_equal(_point_of(result), ray.point), "the ray does not start at x and y")
    report._require(not (ray.point[held].any() or ray.ray[held].any()), "the ray leaves its piece")
    check_ray(judge, ray.point, ray.ray, report, _pressed(problem, ~y_zero))


def _check_point(problem: LPCC, result: LPCCResult, judge: Judge, report: Report) -> None:
    point = _point_of(result)
    if not judge.check_point(Point(point), report, _pressed(problem, given(result.y, "y") > 0)):
        return
    judge.check_value(Point(point), result.objective, 0.0, report)
    activity = exact_product(judge.A[len(problem.f) :], point)
    error = np.abs(activity.less(-problem.q) - given(result.w, "w"))
    report._require((error <= judge.tol * (activity.terms + np.abs(problem.q))).all(), "w is not q + N x + M y")


def _check_solved(problem: LPCC, result: LPCCResult, judge: Judge, report: Report, gap: float) -> None:
    _check_point(problem, result, judge, report)
    check_bound(result, _SENSE, report, judge.tol, gap)
    if result.certificate is None:
        report._leave("the bound, of which only certify=True keeps a proof")
    elif isinstance(result.certificate, Proof):
        terms = float(np.abs(judge.c) @ np.abs(_point_of(result)))
        check_proof(problem, result.certificate, result.bound, report, judge.tol, terms)
    else:
        report.failures.append("the certificate is no proof of a bound")


def check(problem: LPCC, result: LPCCResult, report: Report, tol: float, gap: float) -> None:
    sparse = has_sparse(problem.A, problem.B, problem.N, problem.M)
    judge = Judge(lpcc_relaxation(problem, sparse), tol)
    if result.status == Status.SOLVED:
        _check_solved(problem, result, judge, report, gap)
        return

    check_infinite(result, _SENSE, report)
    if result.status == Status.UNBOUNDED:
        _check_unbounded(problem, result, judge, report)
    elif isinstance(result.certificate, Proof):
        check_proof(problem, result.certificate, np.inf, report, tol)
    else:
        report.failures.append("there is no certificate")
