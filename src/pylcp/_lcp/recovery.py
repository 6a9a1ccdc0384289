"""What may still decide a dense LCP once the kernel has failed, without leaving the method that was asked for.

There are three causes, each with its remedy: a far bound swamped the arithmetic, doubles had too few digits, or the
criss-cross method met a z with two bounds.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from pivot._complementary.lcp import LcpKernel
from pivot._core.budget import Outcome
from pylcp._base.input import dense
from pylcp._base.types import Vector
from pylcp._forms.far import near_sides
from pylcp._lcp.dense import MESSAGES, checker_for, first_solution, run_kernel
from pylcp._lcp.precise import LARGEST_WIDE, Candidate, WidePath, refined
from pylcp._problems import LCP, box
from pylcp._results import LCPResult, Status
from pylcp._run import Run


def recover(problem: LCP, failed: LCPResult, run: Run) -> LCPResult | None:
    """A checked solution or proof in place of the kernel's inconclusive result, or None."""
    return (
        _without_far_bounds(problem, failed, run)
        or _with_more_digits(problem, failed, run)
        or _with_one_sided_pairs(problem, failed, run)
    )


def _as_infeasible(problem: LCP, failed: LCPResult, vectors: Iterable[Vector], run: Run) -> LCPResult | None:
    """The failed result with a new status, if one of these is a Farkas vector."""
    checker = checker_for(problem, run.tol)
    for vector in vectors:
        if checker.proves_infeasible(vector):
            failed.status = Status.INFEASIBLE
            failed.message = MESSAGES[Outcome.INFEASIBLE]
            failed.certificate = vector
            return failed
    return None


def _without_far_bounds(problem: LCP, failed: LCPResult, run: Run) -> LCPResult | None:
    """Rounding may send a pivot all the way to a far bound, where no digits are left. So try again without them."""
    lb, ub = box(problem)
    near_lower, near_upper, _ = near_sides(problem.M, problem.q, lb, ub)
    near_lb = np.where(near_lower, lb, -np.inf)
    near_ub = np.where(near_upper, ub, np.inf)
    if np.array_equal(near_lb, lb) and np.array_equal(near_ub, ub):
        return None

    M = dense(problem.M)
    result = run_kernel(LcpKernel(M, near_lb, near_ub), problem.q, run)
    if result.status is Status.INCONCLUSIVE:
        result = _with_one_sided_pairs(LCP(M, problem.q, lb=near_lb, ub=near_ub), result, run) or result
    if isinstance(result.certificate, np.ndarray):
        return _as_infeasible(problem, failed, [result.certificate], run)
    return first_solution(problem, [Candidate(result.z)], result.method, run)


def _refinements(problem: LCP, failed: LCPResult, run: Run) -> Iterator[Candidate]:
    """The solution of the last basis, and then of that with each z that a slight pivot left between its bounds."""
    yield from refined(problem, failed.z, failed.basis, run)
    lb, ub = box(problem)
    loose = ~failed.basis & (lb < failed.z) & (failed.z < ub)
    if loose.any():
        yield from refined(problem, failed.z, failed.basis | loose, run)


def _with_more_digits(problem: LCP, failed: LCPResult, run: Run) -> LCPResult | None:
    """The last basis may be the right one, and only its solution short of digits. If not, the whole path may be."""
    solved = first_solution(problem, _refinements(problem, failed, run), failed.method, run)
    if solved is not None or run.method not in ("auto", "lemke") or len(problem.q) > LARGEST_WIDE:
        return solved
    path = WidePath(problem, run)
    result = first_solution(problem, path, "lemke", run) or _as_infeasible(problem, failed, path.rays(), run)
    if result is not None:
        result.method = "lemke"
    return result


def _with_one_sided_pairs(problem: LCP, failed: LCPResult, run: Run) -> LCPResult | None:
    """The least-index rule is only finite for one-sided pairs, so give each second bound a multiplier of its own."""
    if run.method != "criss-cross":
        return None
    n = len(problem.q)
    lb, ub = box(problem)
    two_sided = (lb > -np.inf) & (lb < ub) & (ub < np.inf)
    count = np.count_nonzero(two_sided)
    if count == 0:
        return None

    selection = np.eye(n)[two_sided]
    lifted_M = np.block([[dense(problem.M), selection.T], [-selection, np.zeros((count, count))]])
    lifted_q = np.append(problem.q, ub[two_sided])
    lifted_lb = np.append(lb, np.zeros(count))
    lifted_ub = np.append(np.where(two_sided, np.inf, ub), np.full(count, np.inf))
    lifted = run_kernel(LcpKernel(lifted_M, lifted_lb, lifted_ub), lifted_q, run)

    if isinstance(lifted.certificate, np.ndarray):
        return _as_infeasible(problem, failed, [np.where(two_sided, 0.0, lifted.certificate[:n])], run)
    at_upper = np.zeros(n, bool)
    at_upper[two_sided] = lifted.basis[n:]
    z = np.where(at_upper, ub, np.minimum(lifted.z[:n], ub))
    return first_solution(problem, [Candidate(z)], lifted.method, run)
