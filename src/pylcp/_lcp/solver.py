"""The choice of method for one LCP, and a solver that keeps its basis."""

import threading
from typing import Any, Unpack

import numpy as np

from pivot.budget import Limits
from pivot.lcp import LcpKernel
from pivot.workspace import is_ready
from pylcp._input import InputError, Vector, dense, square, vector
from pylcp._lcp.dense import KERNEL_METHOD, MESSAGES, METHODS, NAMES, criss_cross_lifted, run_kernel, start_state
from pylcp._problems import LCP
from pylcp._results import LCPResult, Stats, Status
from pylcp._run import Options, Run
from pylcp._tolerances import TOL

#: Up to this order, setting up a run costs as much as solving, so the plainest call first tries without one.
TINY = 40
#: Up to this order a tableau is faster than a sparse factorisation.
SMALL = 250
#: The largest sparse matrix that a method without a sparse form will expand into a tableau.
LARGEST_TABLEAU = 8000
_SOLVED, _INCONCLUSIVE, _AUTO = Status.SOLVED, Status.INCONCLUSIVE, KERNEL_METHOD["auto"]


def solve_lcp(
    M: Any, q: Any, *, lb: Any = None, ub: Any = None, covering: Any = None, **options: Unpack[Options]
) -> LCPResult:
    """Find z with `0 <= z ⊥ w = M z + q >= 0`, or prove that there is none.

    Parameters
    ----------
    M, q
        A square matrix, dense or sparse, and a vector.
    lb, ub
        Bounds on z for the mixed problem: `w >= 0` at `lb`, `w <= 0` at `ub`, and `w = 0` between.
    covering
        A positive covering vector for Lemke's method.
    **options
        `method` is "auto", "lemke", "principal", "block", "criss-cross" or "complete". Also `tol`, `max_iter`,
        `time_limit` and `start`.

    Examples
    --------
    >>> solve_lcp([[2, 1], [1, 2]], [-4, 1]).z
    array([2., 0.])
    """
    if not options and lb is ub is covering is None and is_ready(q, -1) and (n := len(q)) <= TINY and is_ready(M, n, n):
        limits, kernel = Limits(), LcpKernel(M)
        if not kernel.solve(q, _AUTO, TOL, limits):
            stats = Stats(kernel.pivots, kernel.factorisations, limits.seconds)
            return LCPResult(_SOLVED, MESSAGES[0], NAMES[kernel.method], stats, *kernel.answer())
    return solve_problem(LCP(M, q, lb=lb, ub=ub), covering, **options)


def solve_problem(problem: LCP, covering: Any = None, **options: Unpack[Options]) -> LCPResult:
    run = Run(METHODS, options)
    if covering is not None:
        covering = vector(covering, "covering", len(problem.q))
        if not (covering > 0).all():
            raise InputError("covering must be positive")
    result = decide(problem, run, covering)
    run.close()
    return result


def decide(problem: LCP, run: Run, covering: Vector | None = None) -> LCPResult:
    """Run the method asked for. "auto" goes from block pivots to Lemke's method to the complete search."""
    M = problem.M
    if run.method == "complete":
        return _search(problem, run)
    if not isinstance(M, np.ndarray):
        n = M.shape[0]
        if n > SMALL and run.method in ("auto", "block"):
            from pylcp._lcp.sparse import solve_sparse

            result = solve_sparse(problem, run)
            if result.status is not _INCONCLUSIVE or run.method == "block":
                return result
            if n > LARGEST_TABLEAU:
                return _search(problem, run)
        if n > LARGEST_TABLEAU:
            raise InputError(
                f"method {run.method!r} needs a dense tableau, and M is sparse of order {n} > {LARGEST_TABLEAU}; "
                'use "auto" or "block", or pass a dense M'
            )
        M = dense(M)
    state = None if run.start is None else start_state(problem, run.start)
    result = run_kernel(LcpKernel(M, problem.lb, problem.ub), problem.q, run, state, False, covering)
    if result.status is _INCONCLUSIVE and run.method == "criss-cross" and problem.ub is not None:
        return criss_cross_lifted(problem, run) or result
    return _search(problem, run) if result.status is _INCONCLUSIVE and run.method == "auto" else result


def _search(problem: LCP, run: Run) -> LCPResult:
    from pylcp._lcp.complete import solve_completely

    return solve_completely(problem, run)


class LCPSolver:
    """Solve LCPs that share `M` and bounds, each from the basis of the one before.

    Examples
    --------
    >>> solver = LCPSolver([[2, 1], [1, 2]])
    >>> solver.solve([-4, 1]).z
    array([2., 0.])
    >>> solver.solve([-6, 1]).stats.pivots
    0
    """

    def __init__(self, M: Any, *, lb: Any = None, ub: Any = None) -> None:
        M = square(M, "M")
        shape = LCP(M, np.zeros(M.shape[0]), lb=lb, ub=ub)
        self._M, self._lb, self._ub = (None if a is None else a.copy() for a in (M, shape.lb, shape.ub))
        self._n = M.shape[0]
        small = isinstance(M, np.ndarray) or self._n <= SMALL
        self._kernel = LcpKernel(dense(self._M), self._lb, self._ub) if small else None
        self._last: LCPResult | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._M, self._lb, self._ub)

    def solve(self, q: Any, **options: Unpack[Options]) -> LCPResult:
        """Solve for this `q`, with the options of `solve_lcp`."""
        run, q = Run(METHODS, options), vector(q, "q", self._n)
        with self._lock:
            if self._kernel is None or run.method == "complete":
                run.start = run.start or self._last
                result = decide(self._problem(q), run)
                self._last = result if result.success else None
            else:
                state = None if run.start is None else start_state(self._problem(q), run.start)
                result = run_kernel(self._kernel, q, run, state, True)
                if result.status is _INCONCLUSIVE and run.method == "auto":
                    result = _search(self._problem(q), run)
        run.close()
        return result

    def _problem(self, q: Vector) -> LCP:
        return LCP(self._M, q, lb=self._lb, ub=self._ub)


def _restore(M: Any, lb: Any, ub: Any) -> LCPSolver:
    return LCPSolver(M, lb=lb, ub=ub)
