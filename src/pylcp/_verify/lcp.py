"""Checks of an LCP's solution and of its Farkas vector."""

import numpy as np

from pylcp._input import Matrix, Vector, dense
from pylcp._problems import LCP, box
from pylcp._results import LCPResult, Proof
from pylcp._tolerances import cancels, decisive, yardstick
from pylcp._verify.report import Report


def row_norms(A: Matrix) -> Vector:
    """The largest entry of each row, in absolute value."""
    return dense(abs(A).max(axis=1)).reshape(-1) if min(A.shape) else np.zeros(A.shape[0])


def residual(problem: LCP, z: Vector) -> float:
    """The largest relative error of any row at z, which lies within its bounds."""
    (lb, ub), M, q = box(problem), problem.M, problem.q
    w, norms = M @ z + q, row_norms(M)
    if not np.isfinite(w).all():
        return np.inf
    error = np.maximum(np.where(z > lb, w, 0.0), np.where(z < ub, -w, 0.0))
    data = np.maximum(np.abs(q).max(initial=0), norms * np.abs(z[(z == lb) | (z == ub)]).max(initial=0))
    scale = yardstick(abs(M) @ np.abs(z) + np.abs(q), norms * np.abs(z).max(initial=0), data)
    return float((error / scale).max(initial=0))


def proves_infeasible(problem: LCP, y: Vector) -> bool:
    """Whether every solution would have y'w >= 0, although y'(M z + q) < 0 throughout the box."""
    lb, ub = box(problem)
    if ((y > 0) & (ub < np.inf)).any() or ((y < 0) & (lb > -np.inf)).any():
        return False
    row, size = problem.M.T @ y, abs(problem.M).T @ np.abs(y)
    bound = np.where(cancels(row, size), 0.0, np.where(row > 0, ub, lb))
    if not np.isfinite(bound).all():
        return False
    return decisive(-(y @ problem.q + row @ bound), np.abs(y) @ np.abs(problem.q) + size @ np.abs(bound))


def check(problem: LCP, result: LCPResult, report: Report, tol: float, gap: float) -> None:
    (lb, ub), z, certificate = box(problem), result.z, result.certificate
    if result.status == "solved":
        if report._require(z.shape == lb.shape and ((lb <= z) & (z <= ub)).all(), "z is not within its bounds"):
            report._measure("complementarity", residual(problem, z), tol)
            terms = abs(problem.M) @ np.abs(z) + np.abs(problem.q)
            report._require((abs(problem.M @ z + problem.q - result.w) <= tol * terms).all(), "w is not M z + q")
    elif result.status != "infeasible" or certificate is None:
        report.failures.append("there is no certificate")
    elif isinstance(certificate, Proof):
        from pylcp._verify.lpcc import check_lcp_proof

        check_lcp_proof(problem, certificate, report)
    else:
        holds = certificate.shape == lb.shape and proves_infeasible(problem, certificate)
        report._require(holds, "the Farkas vector proves nothing")
