"""Linear programs with linear complementarity constraints, to proven global optimality."""

from functools import partial
from typing import Any, Unpack

import numpy as np

from pivot._core.checker import Checker
from pylcp._base.input import InputError, number
from pylcp._base.tolerances import relative_gap
from pylcp._forms.rounded import allowing_for_rounding
from pylcp._lpcc.recovery import Recovery
from pylcp._problems import LPCC
from pylcp._results import Clause, LPCCResult, Proof, Ray, Status
from pylcp._run import Options, Run
from pylcp._search.form import MESSAGES, Ending, Paired
from pylcp._search.nearest import nearest_first
from pylcp._search.pairs import branch_on_pairs
from pylcp._search.presolve import Presolved, without_objective
from pylcp._search.rounds import MEMORY

__all__ = ["solve_lpcc", "solve_problem"]

METHODS = ("auto", "branch", "benders")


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
    number(memory_limit, "memory_limit")
    as_given = partial(_as_given, run=run, sparsify=sparsify, memory=memory_limit)
    try:
        return allowing_for_rounding(problem, as_given(problem), as_given)
    finally:
        run.close()


def _as_given(problem: LPCC, run: Run, sparsify: bool, memory: float) -> LPCCResult:
    presolved = Presolved(problem)
    search = partial(_search, problem, run=run, sparsify=sparsify, memory=memory)
    ending = nearest_first(presolved.form, partial(search, certify=run.certify))
    if ending.status == Status.INFEASIBLE and not ending.leaves:  # the proof is the answer, so it is always kept
        ending = nearest_first(presolved.form, partial(search, certify=True))
    return _result(problem, presolved, ending, run)


def _passes_check(form: Paired, ending: Ending, run: Run) -> bool:
    """Whether the point, and any ray from it, lie on one piece of the caller's own problem."""
    assert ending.point is not None
    y = form.entry[::2]
    y_zero = (ending.point[y] == 0) & (True if ending.ray is None else ending.ray[y] == 0)
    piece = 2 * np.arange(len(y)) + ~y_zero
    checker = Checker(form.rows, form.lo, form.holding(piece), form.cost, None, run.tol)
    if ending.ray is not None:
        return checker.is_ray(ending.point, ending.ray)
    return checker.is_feasible(ending.point) and relative_gap(ending.objective, ending.bound) <= run.gap + run.tol


def _search(p: LPCC, form: Paired, run: Run, sparsify: bool, memory: float, certify: bool) -> Ending:
    start = None
    if run.start is not None:
        if not isinstance(run.start, LPCCResult) or (
            run.start.x is not None and (run.start.x.shape, run.start.y.shape) != (p.c.shape, p.d.shape)
        ):
            raise InputError("start must be the result of an LPCC with the same numbers of variables")
        start = None if run.start.x is None else np.concatenate([run.start.x, run.start.y])
    first, recover = not form.cost.any(), Recovery(p, run)
    form = without_objective(form) if first else form
    if run.method == "benders":
        from pylcp._lpcc.benders import Benders

        ending = Benders(form, run, recover, sparsify=sparsify, first=first).solve(start)
    else:
        ending = branch_on_pairs(form, run, certify=certify, first=first, recover=recover, start=start, memory=memory)
    if first and ending.status != Status.INFEASIBLE:
        ending.objective, ending.bound = 0.0 if ending.point is not None else np.inf, 0.0
    return ending


def _result(p: LPCC, presolved: Presolved, ending: Ending, run: Run) -> LPCCResult:
    method, status, n = "benders" if run.method == "benders" else "branch", ending.status, len(p.c)
    result = LPCCResult(
        status, MESSAGES[status], method, run.stats, None, ending.objective, ending.bound, None, run.history
    )
    if ending.point is not None:
        result.x, result.y = ending.point[:n], ending.point[n:]
        result.w = p.q + p.N @ result.x + p.M @ result.y
    if ending.point is not None and ending.ray is not None:
        result.certificate = Ray(ending.point, ending.ray, (result.y == 0) & (ending.ray[n:] == 0))
    if status in (Status.SOLVED, Status.UNBOUNDED) and not _passes_check(presolved.original, ending, run):
        result.status, result.message = Status.INCONCLUSIVE, MESSAGES[Status.INCONCLUSIVE]
    if status == Status.SOLVED and run.certify and not presolved.form.cost.any():
        none = np.zeros(0, np.intp)
        result.certificate = Proof([Clause(none, none, np.zeros(presolved.height), False)])
    elif status == Status.INFEASIBLE or (status == Status.SOLVED and run.certify):
        result.certificate = presolved.proof(ending)
    return result
