"""The pivoting methods on a dense matrix."""

from typing import Any

import numpy as np

from pivot.lcp import LcpKernel, Method
from pylcp._input import InputError, Vector
from pylcp._problems import LCP, box
from pylcp._results import STATUS_OF, LCPResult
from pylcp._run import Run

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
