"""Linear programs with linear complementarity constraints, to proven global optimality."""

from typing import Any, Unpack

import numpy as np

from pylcp._problems import LPCC
from pylcp._results import LPCCResult
from pylcp._run import Options, Run

__all__ = ["decide", "solve_lpcc", "solve_problem"]

METHODS = ("auto", "branch", "benders")
#: The default cap, in bytes, on the open nodes of the branching search.
MEMORY = 2_000_000_000


def solve_lpcc(
    c: Any, d: Any, A: Any, B: Any, f: Any, q: Any, N: Any, M: Any, *, lb: Any = None, ub: Any = None,
    sparsify: bool = True, memory_limit: float = MEMORY, **options: Unpack[Options],
) -> LPCCResult:  # fmt: skip
    """Minimise `c'x + d'y` subject to `A x + B y >= f`, `0 <= y ⊥ q + N x + M y >= 0` and `lb <= x <= ub`.

    The result is optimal within `gap`, infeasible or unbounded, each proved, unless a limit stops the run.

    Parameters
    ----------
    c, d, A, B, f, q, N, M
        The data. A matrix given as None is zero, and `f=None` means no rows.
    lb, ub
        Bounds on x, which is free by default.
    sparsify
        Whether "benders" shortens its cuts.
    memory_limit
        The bytes that "branch" may spend on open nodes. Beyond them it dives.
    **options
        `method` is "auto", "branch" or "benders". `certify=True` returns a proof of optimality. Also `tol`, `gap`,
        `max_iter` (nodes or master solves), `time_limit`, `start`, `threads`, `executor`, `progress`, `callback`.

    Examples
    --------
    >>> solve_lpcc([-1], [-1], [[-1]], [[-1]], [-3], [-1], [[1]], [[0]], lb=0, ub=2).objective
    -3.0
    """
    problem = LPCC(c, d, A, B, f, q, N, M, lb=lb, ub=ub)
    return solve_problem(problem, sparsify=sparsify, memory_limit=memory_limit, **options)


def solve_problem(
    problem: LPCC, *, sparsify: bool = True, memory_limit: float = MEMORY, **options: Unpack[Options]
) -> LPCCResult:
    run = Run(METHODS, options)
    try:
        return decide(problem, run, sparsify=sparsify, memory_limit=memory_limit)
    finally:
        run.close()


def decide(
    problem: LPCC, run: Run, *, cutoff: float = np.inf, sparsify: bool = True, memory_limit: float = MEMORY
) -> LPCCResult:
    """Run the method asked for.

    With a finite `cutoff`, "branch" looks only for better points. If it proves that there is none, the status is
    `infeasible` with no certificate, and `bound` is the cutoff less the gap.
    """
    if run.method == "benders":
        from pylcp._lpcc.benders import solve_by_benders

        return solve_by_benders(problem, run, sparsify=sparsify)
    from pylcp._lpcc.branch import solve_by_branching

    return solve_by_branching(problem, run, cutoff, memory_limit)
