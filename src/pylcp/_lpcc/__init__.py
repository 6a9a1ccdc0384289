"""Linear programs with linear complementarity constraints, to proven global optimality."""

from functools import partial
from typing import Any, Unpack

import numpy as np

from pylcp._input import InputError
from pylcp._lpcc.recovery import Recovery
from pylcp._problems import LPCC
from pylcp._results import Clause, LPCCResult, Proof, Ray, Status
from pylcp._run import Options, Run, number
from pylcp._search.form import MESSAGES, Ending, Paired
from pylcp._search.pairs import branch_on_pairs
from pylcp._search.presolve import Presolved, without_objective
from pylcp._search.rounds import MEMORY
from pylcp._tolerances import FAR
from pylcp._verify.lpcc import check
from pylcp._verify.report import Report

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
    run, presolved = Run(METHODS, options), Presolved(problem)
    number(memory_limit, "memory_limit")
    try:
        search = partial(_search, problem, run=run, sparsify=sparsify, memory=memory_limit)
        form = _without_far_bounds(presolved.form)
        ending = search(form, certify=run.certify)
        beyond = ending.ray is not None or (ending.point is not None and np.abs(ending.point).max(initial=0) > FAR)
        if beyond and form is not presolved.form:
            ending = search(form := presolved.form, certify=run.certify)
        if ending.status == Status.INFEASIBLE and not ending.leaves:  # the proof is the answer, so it is always kept
            ending = search(form, certify=True)
        return _result(problem, presolved, ending, run)
    finally:
        run.close()


def _without_far_bounds(form: Paired) -> Paired:
    """A relaxation that keeps bounds such as 1e20 out of the arithmetic. Its proofs hold for the problem itself."""
    moving = (form.lo < form.hi) & (np.arange(len(form.lo)) < len(form.cost))
    low, high = moving & (form.lo < -FAR) & (form.lo > -np.inf), moving & (form.hi > FAR) & (form.hi < np.inf)
    if not (low.any() or high.any()):
        return form
    return form._replace(lo=np.where(low, -np.inf, form.lo), hi=np.where(high, np.inf, form.hi))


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
    if status in (Status.SOLVED, Status.UNBOUNDED):
        check(p, result, report := Report(), run.tol, run.gap)
        if not report.ok:
            result.status, result.message = Status.INCONCLUSIVE, f"{MESSAGES[Status.INCONCLUSIVE]} ({report.message})"
    if status == Status.SOLVED and run.certify and not presolved.form.cost.any():
        none = np.zeros(0, np.intp)
        result.certificate = Proof([Clause(none, none, np.zeros(presolved.height), False)])
    elif status == Status.INFEASIBLE or (status == Status.SOLVED and run.certify):
        result.certificate = presolved.proof(ending)
    return result
