"""The pivoting methods on a dense matrix, and what may still decide a problem once one has failed."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pivot._complementary.lcp import LcpKernel, Method
from pivot._core.budget import Outcome
from pivot._core.checker import LcpChecker
from pylcp._base.input import InputError, dense
from pylcp._base.types import Vector
from pylcp._forms.far import near_sides
from pylcp._lcp.precise import LARGEST_WIDE, Candidate, WidePath, refined, with_slight_curvature
from pylcp._problems import LCP, box
from pylcp._results import STATUS_OF, LCPResult, Status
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
#: By a kernel's mask of the methods that ran: their names, in the order in which it tries them.
STAGES = tuple(
    tuple(name for name in ("block", "principal", "lemke", "criss-cross") if mask >> KERNEL_METHOD[name] & 1)
    for mask in range(1 << len(NAMES))
)
_ADVICE = '; method="auto" or "complete" decides every LCP'
#: By `pivot._core.budget.Outcome`.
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
#: The kernel's state of a nonbasic z that rests between its bounds.
LOOSE = 2


def checker_for(problem: LCP, tol: float) -> LcpChecker:
    return LcpChecker(problem.M, problem.q, problem.lb, problem.ub, tol)


def start_state(problem: LCP, start: Any) -> np.ndarray:
    """The kernel's states for an earlier result: -1 at the lower bound, 0 basic, 1 at the upper."""
    if not isinstance(start, LCPResult) or np.shape(start.basis) != problem.q.shape:
        raise InputError(f"start must be the result of an LCP with {len(problem.q)} variables")
    lb, ub = box(problem)
    above, below = start.z - lb, ub - start.z
    resting = np.where(np.minimum(above, below) > np.abs(start.z), LOOSE, np.where(below < above, 1, -1))
    return np.where(start.basis, 0, resting).astype(np.int8)


def run_kernel(
    kernel: LcpKernel, q: Vector, run: Run, state: Any = None, resume: bool = False, covering: Vector | None = None
) -> LCPResult:
    outcome = kernel.solve(q, KERNEL_METHOD[run.method], run.tol, run.limits, state, resume, covering)
    stats = run.stats
    stats.pivots += kernel.pivots
    stats.factorisations += kernel.factorisations
    if stats.stages:
        stats.enter(*STAGES[kernel.ran])
    else:
        stats.stages = STAGES[kernel.ran]
    result = LCPResult(STATUS_OF[outcome], MESSAGES[outcome], NAMES[kernel.method], stats, *kernel.answer())
    if outcome == 1:
        result.certificate = kernel.certificate
    return result


def first_solution(problem: LCP, candidates: Iterable[Candidate], method: str, run: Run) -> LCPResult | None:
    """The result of the first candidate that passes the check. It keeps its tail only if it needs that."""
    checker, (lb, ub) = checker_for(problem, run.tol), box(problem)
    for z, tail in candidates:
        for needed in (None,) if tail is None else (None, tail):
            if checker.is_solution(z, needed):
                basis, message = (lb < z) & (z < ub), MESSAGES[Outcome.SOLVED]
                return LCPResult(
                    Status.SOLVED, message, method, run.stats, z, checker.w, basis, checker.error, tail=needed
                )
    return None


def _as_infeasible(problem: LCP, failed: LCPResult, vectors: Iterable[Vector], run: Run) -> LCPResult | None:
    certificate = next(filter(checker_for(problem, run.tol).proves_infeasible, vectors), None)
    if certificate is None:
        return None
    failed.status, failed.message, failed.certificate = Status.INFEASIBLE, MESSAGES[Outcome.INFEASIBLE], certificate
    return failed


def without_far_bounds(problem: LCP, failed: LCPResult, run: Run) -> LCPResult | None:
    """Rounding may send a pivot all the way to a far bound, where no digits are left. So try again without them."""
    lb, ub = box(problem)
    low, high, _ = near_sides(problem.M, problem.q, lb, ub)
    near_lb, near_ub = np.where(low, lb, -np.inf), np.where(high, ub, np.inf)
    if np.array_equal(near_lb, lb) and np.array_equal(near_ub, ub):
        return None
    near = LCP(dense(problem.M), problem.q, lb=near_lb, ub=near_ub)
    result = run_kernel(LcpKernel(near.M, near.lb, near.ub), near.q, run)
    if result.status == Status.INCONCLUSIVE and run.method == "criss-cross":
        result = by_lifted_criss_cross(near, result, run) or result
    if isinstance(result.certificate, np.ndarray):
        return _as_infeasible(problem, failed, [result.certificate], run)
    return first_solution(problem, [Candidate(result.z)], result.method, run)


def by_refinement(problem: LCP, failed: LCPResult, run: Run) -> LCPResult | None:
    """The method's last basis may be the right one, and its solution only short of digits."""
    return first_solution(problem, refined(problem, failed.z, failed.basis, run), failed.method, run)


def polished(problem: LCP, solved: LCPResult, run: Run) -> LCPResult:
    better = first_solution(problem, with_slight_curvature(problem, solved.z, solved.basis, run), solved.method, run)
    return better if better is not None and better.residual < solved.residual else solved


def by_wide_lemke(problem: LCP, failed: LCPResult, run: Run) -> LCPResult | None:
    if len(problem.q) > LARGEST_WIDE:
        return None
    path = WidePath(problem, run)
    result = first_solution(problem, path, "lemke", run) or _as_infeasible(problem, failed, path.rays(), run)
    if result is not None:
        result.method = "lemke"
    return result


def by_lifted_criss_cross(problem: LCP, failed: LCPResult, run: Run) -> LCPResult | None:
    """The least-index rule is only finite for one-sided pairs, so give each second bound a multiplier of its own."""
    (lb, ub), n = box(problem), len(problem.q)
    both = (lb > -np.inf) & (lb < ub) & (ub < np.inf)
    unit, k = np.eye(n)[both], np.count_nonzero(both)
    if k == 0:
        return None
    M = np.block([[dense(problem.M), unit.T], [-unit, np.zeros((k, k))]])
    kernel = LcpKernel(M, np.append(lb, np.zeros(k)), np.append(np.where(both, np.inf, ub), np.full(k, np.inf)))
    lifted = run_kernel(kernel, np.append(problem.q, ub[both]), run)
    if isinstance(lifted.certificate, np.ndarray):
        return _as_infeasible(problem, failed, [np.where(both, 0.0, lifted.certificate[:n])], run)
    capped = np.zeros(n, bool)
    capped[both] = lifted.basis[n:]
    z = np.where(capped, ub, np.minimum(lifted.z[:n], ub))
    return first_solution(problem, [Candidate(z)], lifted.method, run)
