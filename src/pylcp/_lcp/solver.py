"""The choice of method for one LCP, and a solver that keeps its basis."""

import threading
from copy import copy, deepcopy
from typing import Any, Unpack

import numpy as np

from pivot._complementary.lcp import LcpKernel
from pivot._core.budget import Limits, Outcome
from pivot._core.workspace import is_ready
from pylcp._base.input import InputError, dense, square, vector
from pylcp._base.tolerances import EXACT, FEW_ULPS, TOL
from pylcp._base.types import Vector
from pylcp._forms.program import Program
from pylcp._forms.rounded import allowing_for_rounding, note_move
from pylcp._lcp.dense import (
    KERNEL_METHOD,
    MESSAGES,
    METHODS,
    NAMES,
    STAGES,
    by_lifted_criss_cross,
    by_refinement,
    by_wide_lemke,
    polished,
    run_kernel,
    start_state,
    without_far_bounds,
)
from pylcp._lcp.unsettled import withdraw_if_unsettled
from pylcp._problems import LCP, box
from pylcp._results import LCPResult, Stats, Status
from pylcp._run import Options, Run

#: Up to this order, setting up a run costs as much as solving, so the plainest call first tries without one.
TINY = 40
#: Up to this order a tableau is faster than a sparse factorisation.
SMALL = 250
#: The largest sparse matrix that a method without a sparse form will expand into a tableau.
LARGEST_DENSE_ORDER = 8000
_SOLVED, _INCONCLUSIVE, _AUTO = Status.SOLVED, Status.INCONCLUSIVE, KERNEL_METHOD["auto"]
#: What each method may go on with once its kernel has failed. None of them leaves the method but "auto".
_RECOVERIES = {
    "auto": (without_far_bounds, by_refinement, by_wide_lemke),
    "lemke": (without_far_bounds, by_refinement, by_wide_lemke),
    "principal": (without_far_bounds, by_refinement),
    "block": (without_far_bounds, by_refinement),
    "criss-cross": (without_far_bounds, by_refinement, by_lifted_criss_cross),
}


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
            z, w, basis, residual = kernel.answer()
            if residual <= EXACT:
                stats = Stats(
                    kernel.pivots, kernel.factorisations, limits.seconds, 0, 0, 0, 0, None, STAGES[kernel.ran]
                )
                return LCPResult(_SOLVED, MESSAGES[0], NAMES[kernel.method], stats, z, w, basis, residual)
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


def decide(problem: LCP, run: Run, covering: Vector | None = None, first: LCPResult | None = None) -> LCPResult:
    """The one route of every LCP. `first` is the dense kernel's result, if that has run already."""
    result = _as_given(problem, run, covering, first)
    if result.status is _SOLVED and not problem._crossing:
        return result
    result = allowing_for_rounding(problem, result, lambda cleaned: _as_given(cleaned, run, covering, None))
    withdraw_if_unsettled(problem, result)
    return result


def _as_given(problem: LCP, run: Run, covering: Vector | None, result: LCPResult | None) -> LCPResult:
    """Run the method asked for. "auto" goes from block pivots to Lemke's method to the complete search."""
    if run.method == "complete":
        return _search(problem, run)
    if result is None:
        if not isinstance(problem.M, np.ndarray) and (result := _while_sparse(problem, run)) is not None:
            return result
        state = None if run.start is None else start_state(problem, run.start)
        result = run_kernel(LcpKernel(dense(problem.M), problem.lb, problem.ub), problem.q, run, state, False, covering)
    if result.status is _SOLVED and result.residual > (EXACT if problem.lb is None else FEW_ULPS):
        result = polished(problem, result, run)
    if result.status is _SOLVED and result.residual > EXACT:
        _note_shortfall(problem, result, run)
    if result.status is not _INCONCLUSIVE:
        return result
    for recovery in _RECOVERIES[run.method]:
        if (recovered := recovery(problem, result, run)) is not None:
            return recovered
    if run.limits.exhausted:
        result.status, result.message = Status.LIMIT, MESSAGES[Outcome.LIMIT]
        return result
    return _search(problem, run) if run.method == "auto" else result


def _while_sparse(problem: LCP, run: Run) -> LCPResult | None:
    """The result of a sparse problem, or None if it is one for the tableau."""
    n = len(problem.q)
    if n > SMALL and run.method in ("auto", "block"):
        from pylcp._lcp.sparse import solve_sparse

        result = solve_sparse(problem, run)
        if result.status is not _INCONCLUSIVE or run.method == "block":
            return result
        if n > LARGEST_DENSE_ORDER:
            return _search(problem, run)
    if n > LARGEST_DENSE_ORDER:
        raise InputError(
            f"method {run.method!r} needs a dense tableau, and M is sparse of order {n} > {LARGEST_DENSE_ORDER}; "
            'use "auto" or "block", or pass a dense M'
        )
    return None


def _note_shortfall(problem: LCP, result: LCPResult, run: Run) -> None:
    """Say so if the signs that every solution's w must have conflict by rounding."""
    from pylcp._lp.simplex import shortfall

    lb, ub = box(problem)
    lo = np.concatenate([lb, np.where(ub == np.inf, -problem.q, -np.inf)])
    hi = np.concatenate([ub, np.where(lb == -np.inf, -problem.q, np.inf)])
    note_move(result, shortfall(Program(problem.M, lo, hi, np.zeros(len(lb))), result.z, run))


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
        self._shape = shape = deepcopy(LCP(M, np.zeros(M.shape[0]), lb=lb, ub=ub))
        self._n = M.shape[0]
        small = isinstance(M, np.ndarray) or self._n <= SMALL
        self._kernel = LcpKernel(dense(shape.M), shape.lb, shape.ub) if small else None
        self._last: LCPResult | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._shape.M, self._shape.lb, self._shape.ub)

    def solve(self, q: Any, **options: Unpack[Options]) -> LCPResult:
        """Solve for this `q`, with the options of `solve_lcp`."""
        run, q = Run(METHODS, options), vector(q, "q", self._n)
        with self._lock:
            result = None
            if self._kernel is None or run.method == "complete":
                run.start = run.start or self._last
            else:
                state = None if run.start is None else start_state(self._problem(q), run.start)
                result = run_kernel(self._kernel, q, run, state, True)
            if result is None or result.status is not _SOLVED or result.residual > EXACT or self._shape._crossing:
                result = decide(self._problem(q), run, None, result)
                self._last = result if result.success else None
        run.close()
        return result

    def _problem(self, q: Vector) -> LCP:
        problem = copy(self._shape)
        problem.__dict__["q"] = q
        return problem


def _restore(M: Any, lb: Any, ub: Any) -> LCPSolver:
    return LCPSolver(M, lb=lb, ub=ub)
