"""Checks of an LPCC: its point, its ray, and any proof."""

import numpy as np

from pylcp._forms.kkt import has_sparse
from pylcp._forms.program import lpcc_relaxation
from pylcp._problems import LPCC
from pylcp._results import LPCCResult, Proof, Ray
from pylcp._verify.globalqp import check_bound, check_infinite
from pylcp._verify.program import Judge, Point
from pylcp._verify.proof import check_proof
from pylcp._verify.report import Report
from pylcp._verify.yardstick import exact_product


def _check_ray(problem: LPCC, result: LPCCResult, judge: Judge, report: Report) -> None:
    ray, n = result.certificate, len(problem.c)
    if not report._require(isinstance(ray, Ray) and ray.piece is not None, "there is no ray"):
        return
    y_zero = np.asarray(ray.piece, bool)
    report._require(np.array_equal(np.append(result.x, result.y), ray.point), "the ray does not start at x and y")
    report._require(not (ray.point[n:][y_zero].any() or ray.ray[n:][y_zero].any()), "the ray leaves its piece")
    judge.check_ray(ray.point, ray.ray, report, np.append(np.zeros(len(problem.f)), ~y_zero))


def _check_point(problem: LPCC, result: LPCCResult, judge: Judge, report: Report) -> None:
    point, k = Point(np.append(result.x, result.y)), len(problem.f)
    if judge.check_point(point, report, np.append(np.zeros(k), result.y > 0)):
        judge.check_value(point, result.objective, 0.0, report)
        activity = exact_product(judge.A[k:], point.head)
        agrees = np.abs(activity.less(-problem.q) - result.w) <= judge.tol * (activity.terms + np.abs(problem.q))
        report._require(agrees.all(), "w is not q + N x + M y")


def check(problem: LPCC, result: LPCCResult, report: Report, tol: float, gap: float) -> None:
    judge = Judge(lpcc_relaxation(problem, has_sparse(problem.A, problem.B, problem.N, problem.M)), tol)
    proof = result.certificate
    if result.status == "solved":
        _check_point(problem, result, judge, report)
        check_bound(result, 1.0, report, tol, gap)
        if proof is None:
            report.unchecked.append("the bound, of which only certify=True keeps a proof")
        else:
            terms = float(np.abs(judge.c) @ np.abs(np.append(result.x, result.y)))
            check_proof(problem, proof, result.bound, report, tol, terms)
        return
    check_infinite(result, 1.0, report)
    if result.status == "unbounded":
        _check_ray(problem, result, judge, report)
    elif report._require(isinstance(proof, Proof), "there is no certificate"):
        check_proof(problem, proof, np.inf, report, tol)
