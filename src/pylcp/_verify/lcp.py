"""Checks of an LCP's solution and of its certificates."""

import numpy as np

from pylcp._base.types import Mask, Vector
from pylcp._forms.program import Program
from pylcp._problems import LCP, as_lpcc, box
from pylcp._results import LCPResult, Proof, Status
from pylcp._verify.certificates import note_if_unsettled, proves_empty
from pylcp._verify.program import Judge, Point
from pylcp._verify.proof import check_proof
from pylcp._verify.report import Report
from pylcp._verify.yardstick import exact_product, is_flat


def _judge(problem: LCP, nonnegative: Mask, nonpositive: Mask, tol: float) -> Judge:
    """The LCP as rows whose sides give w these signs."""
    lb, ub = box(problem)
    lo = np.concatenate([lb, np.where(nonnegative, -problem.q, -np.inf)])
    hi = np.concatenate([ub, np.where(nonpositive, -problem.q, np.inf)])
    return Judge(Program(problem.M, lo, hi, np.zeros(len(lb))), tol)


def check_solution(problem: LCP, z: Point, w: Vector, report: Report, tol: float) -> None:
    lb, ub = box(problem)
    judge = _judge(problem, nonnegative=z.head < ub, nonpositive=z.head > lb, tol=tol)
    if not report._require(judge.is_within_bounds(z), "z is not within its bounds"):
        return
    activity = exact_product(problem.M, *z)
    true_w = activity.less(-problem.q)
    terms = activity.terms + np.abs(problem.q)

    # A bound counts for the size of z only if w clearly presses z against it.
    held = ((z.head == lb) | (z.head == ub)) & (np.abs(true_w) > tol * terms)
    needed = max(judge.forced_size(), np.abs(z.head[held]).max(initial=0))
    report._measure("complementarity", judge.row_error(z.head, activity, needed), tol)
    report._require(w.shape == lb.shape and (np.abs(true_w - w) <= tol * terms).all(), "w is not M z + q")


def _proves_infeasible(problem: LCP, y: Vector, tol: float) -> bool:
    """Whether every solution would have y'w >= 0, although y'(M z + q) < 0 throughout the box, however far along y."""
    lb, ub = box(problem)
    judge = _judge(problem, nonnegative=ub == np.inf, nonpositive=lb == -np.inf, tol=tol)
    if y.shape != lb.shape or not proves_empty(judge, y):
        return False
    image = exact_product(problem.M, y)
    return is_flat(y, image.value, image.terms)


def check(problem: LCP, result: LCPResult, report: Report, tol: float, gap: float) -> None:
    certificate = result.certificate
    if result.status == Status.SOLVED:
        check_solution(problem, Point(result.z, result.tail), result.w, report, tol)
        lb, ub = box(problem)
        at_rest = (result.z == lb) | (result.z == ub) | (result.z == 0)
        report._require((result.basis | at_rest).all(), "a z outside the basis is not at rest")
    elif result.status != Status.INFEASIBLE or certificate is None:
        report.failures.append("there is no certificate")
    elif isinstance(certificate, Proof):
        check_proof(as_lpcc(problem), certificate, np.inf, report, tol)
    elif report._require(_proves_infeasible(problem, certificate, tol), "the Farkas vector proves nothing"):
        note_if_unsettled(problem.M, certificate, problem.q, report)
