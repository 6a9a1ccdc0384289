"""The pivoting methods on a dense matrix."""

from typing import Any

import numpy as np

from pivot.lcp import LcpKernel, Method
from pylcp._input import InputError, Vector, dense
from pylcp._problems import LCP, box
from pylcp._results import STATUS_OF, LCPResult
from pylcp._run import Run
from pylcp._verify.lcp import proves_infeasible, residual

KERNEL_METHOD = {
    "auto": int(Method.AUTO),
    "lemke": int(Method.LEMKE),
    "principal": int(Method.PRINCIPAL),
    "block": int(Method.BLOCK),
    "criss-cross": int(Method.CRISS_CROSS),
}
METHODS = (*KERNEL_METHOD, "complete")
NAMES = tuple(KERNEL_METHOD)
_ADVICE = '; method="auto" or "complete" decides every LCP'
#: By `pivot.budget.Outcome`.
MESSAGES = (
    "the solution passed its check",
    "a Farkas vector proves that there is no solution",
    "",
    "a limit stopped the run",
    "the path ended on a ray that proves nothing for this matrix" + _ADVICE,
    "a pivot that this method relies on is singular or has the wrong sign for this matrix" + _ADVICE,
    "the method cycled or made no progress on this matrix" + _ADVICE,
    "the final basis is too ill-conditioned for its solution to pass the check; try a larger tol",
)


def start_state(problem: LCP, start: Any) -> np.ndarray:
    """The kernel's states for an earlier result: -1 at the lower bound, 0 basic, 1 at the upper."""
    if not isinstance(start, LCPResult) or np.shape(start.basis) != problem.q.shape:
        raise InputError(f"start must be the result of an LCP with {len(problem.q)} variables")
    lb, ub = box(problem)
    return np.where(start.basis, 0, np.where(ub - start.z < start.z - lb, 1, -1)).astype(np.int8)


def run_kernel(
    kernel: LcpKernel, q: Vector, run: Run, state: Any = None, resume: bool = False, covering: Vector | None = None
) -> LCPResult:
    outcome = kernel.solve(q, KERNEL_METHOD[run.method], run.tol, run.limits, state, resume, covering)
    stats = run.stats
    stats.pivots += kernel.pivots
    stats.factorisations += kernel.factorisations
    result = LCPResult(STATUS_OF[outcome], MESSAGES[outcome], NAMES[kernel.method], stats, *kernel.answer())
    if outcome == 1:
        result.certificate = kernel.certificate
    return result


def criss_cross_lifted(problem: LCP, run: Run) -> LCPResult | None:
    """The least-index rule is only finite for one-sided pairs, so give each second bound a multiplier of its own."""
    (lb, ub), n = box(problem), len(problem.q)
    both = (lb > -np.inf) & (lb < ub) & (ub < np.inf)
    unit, k = np.eye(n)[both], np.count_nonzero(both)
    M = np.block([[dense(problem.M), unit.T], [-unit, np.zeros((k, k))]])
    kernel = LcpKernel(M, np.append(lb, np.zeros(k)), np.append(np.where(both, np.inf, ub), np.full(k, np.inf)))
    result = run_kernel(kernel, np.append(problem.q, ub[both]), run)
    capped = np.zeros(n, bool)
    capped[both] = result.basis[n:]
    result.z = z = np.where(capped, ub, np.minimum(result.z[:n], ub))
    result.w, result.basis, result.residual = (
        problem.M @ z + problem.q,
        result.basis[:n] & ~capped,
        residual(problem, z),
    )
    if isinstance(result.certificate, np.ndarray):
        result.certificate = np.where(both, 0.0, result.certificate[:n])
        return result if proves_infeasible(problem, result.certificate) else None
    return result if not result.success or result.residual <= run.tol else None
