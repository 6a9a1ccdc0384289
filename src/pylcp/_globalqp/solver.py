"""The entry point of the global QP solver."""

from functools import partial
from typing import Any, Unpack

import numpy as np

from pylcp import _qp
from pylcp._base.input import InputError
from pylcp._base.tolerances import relative_gap
from pylcp._base.types import Vector
from pylcp._forms.kkt import quadratic_part
from pylcp._forms.program import program_of
from pylcp._forms.rounded import allowing_for_rounding
from pylcp._globalqp.model import model_of
from pylcp._globalqp.search import Search
from pylcp._globalqp.spatial import ranges
from pylcp._lp.simplex import checker_for
from pylcp._problems import QP, polyhedron
from pylcp._qp.indefinite import is_global
from pylcp._qp.linear import feasible_point
from pylcp._qp.solver import is_convex
from pylcp._results import Farkas, GlobalQPResult, QPResult, Ray, Status
from pylcp._run import Options, Run
from pylcp._search.form import MESSAGES, Ending

METHODS = ("auto", "branch", "benders")
#: The most variables of a nonconvex problem, whose matrices are dense in every search.
LARGEST = 5000
_DECIDED = (Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED)


def solve_global_qp(
    P: Any, q: Any, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None, ub: Any = None, *,
    offset: float = 0.0, maximize: bool = False, heuristics: bool = True, second_order: bool = True,
    **options: Unpack[Options],
) -> GlobalQPResult:  # fmt: skip
    """Minimise or maximise `x'Px/2 + q'x + offset` subject to `G x <= h`, `A x = b` and `lb <= x <= ub`, for any P.

    The result is globally optimal within `gap`, unbounded with a ray, or infeasible, unless a limit stops the run.

    Parameters
    ----------
    heuristics
        Whether local search and rounding supply incumbents. Switching them off only tests the search.
    second_order
        Whether "benders" starts with the second-order cuts.
    **options
        `method` is "auto", "branch" or "benders". Also `tol`, `gap`, `max_iter` (nodes or master solves),
        `time_limit`, `start`, `threads`, `executor`, `progress` and `callback`.

    Examples
    --------
    >>> solve_global_qp([[-2, 3], [3, -2]], [0, -1], lb=0, ub=1).x
    array([0., 1.])
    """
    problem = QP(P, q, G, h, A, b, lb, ub, offset=offset, maximize=maximize)
    return solve_problem(problem, heuristics=heuristics, second_order=second_order, **options)


def _start(p: QP, run: Run) -> Vector | None:
    if run.start is None:
        return None
    if not isinstance(run.start, GlobalQPResult | QPResult) or np.shape(run.start.x) not in ((), (p.n,)):
        raise InputError(f"start must be the result of a QP with {p.n} variables")
    x = run.start.x
    return x if x is not None and checker_for(program_of(p), run.tol).is_feasible(x) else None


def _convex(p: QP, run: Run) -> GlobalQPResult:
    found = _qp.decide(p, part := run.part())
    run.stats.add(part.stats)
    result = GlobalQPResult(found.status, "P is convex: " + found.message, found.method, run.stats, moved=found.moved)
    result.objective, result.bound = run.sign * np.inf, -run.sign * np.inf
    if found.status in _DECIDED:
        result.x, result.certificate = found.x, found.certificate
        result.objective = result.bound = found.objective
        result.tail = None if found.tail is None else found.tail[: p.n]
    run.report(0, run.sign * result.objective, run.sign * result.bound)
    result.history = run.history
    return result


def _confirmed(p: QP, ending: Ending, run: Run) -> Farkas | Ray | Status | None:
    """The certificate of an ending, from the caller's own data; or the status to give if the ending fails there."""
    if ending.status == Status.INFEASIBLE:
        empty = feasible_point(p, part := run.part(metered=False))
        run.stats.add(part.stats)
        return empty.certificate or (Status.LIMIT if empty.status == Status.LIMIT else Status.INCONCLUSIVE)
    if ending.status not in _DECIDED or ending.point is None:
        return None
    checker = checker_for(program_of(p), run.tol)
    if ending.ray is not None:
        return Ray(ending.point, ending.ray) if checker.is_ray(ending.point, ending.ray) else Status.INCONCLUSIVE
    if not checker.is_feasible(ending.point):
        return Status.INCONCLUSIVE
    ending.objective = checker.objective + run.sign * p.offset
    if relative_gap(ending.objective, ending.bound) > run.gap + run.tol:
        return Status.INCONCLUSIVE
    ending.bound = min(ending.bound, ending.objective)
    return None


def _nonconvex(p: QP, run: Run, heuristics: bool, second_order: bool) -> GlobalQPResult:
    ending = Search(run, heuristics, second_order).minimum(model_of(p), _start(p, run))
    found = _confirmed(p, ending, run)
    status, certificate = (found, None) if isinstance(found, Status) else (ending.status, found)
    method = "benders" if run.method == "benders" else "branch"
    objective, bound = run.sign * ending.objective, run.sign * ending.bound
    return GlobalQPResult(
        status, MESSAGES[status], method, run.stats, ending.point, objective, bound, certificate, run.history
    )


def solve_problem(
    p: QP, *, heuristics: bool = True, second_order: bool = True, **options: Unpack[Options]
) -> GlobalQPResult:
    run = Run(METHODS, options)
    run.sign = -1.0 if p.maximize else 1.0
    _start(p, run)  # a start that does not fit is refused on every route
    try:
        if run.method != "benders" and is_convex(quadratic_part(p)[0]):
            return _convex(p, run)
        if p.n > LARGEST:
            raise InputError(f"the global search is dense, and takes at most {LARGEST} variables, not {p.n}")
        as_given = partial(_nonconvex, run=run, heuristics=heuristics, second_order=second_order)
        return allowing_for_rounding(p, as_given(p), as_given)
    finally:
        run.close()


def after_rounded_convex(p: QP, result: QPResult, options: Options) -> QPResult | GlobalQPResult:
    """`result` took a P that rounding made indefinite for convex. Keep it, unless that curvature matters."""
    if result.status not in (Status.SOLVED, Status.INCONCLUSIVE) or p.n > LARGEST:
        return result
    remaining = options.copy()
    if (time_limit := options.get("time_limit")) is not None:
        remaining["time_limit"] = max(time_limit - result.stats.seconds, 0)
    run, X = Run(METHODS, remaining), polyhedron(p)
    if result.success:
        if is_global(p, result, X.ub - X.lb, run.gap):
            return result
        lo, hi = ranges(X, run.unmetered()) or (X.lb, X.ub)
        if not np.isfinite(hi - lo).all() or is_global(p, result, hi - lo, run.gap):
            return result
        remaining["start"] = result
    remaining["time_limit"] = run.limits.seconds_left
    found = solve_problem(p, **remaining)
    found.stats.add(result.stats)
    found.stats.seconds += result.stats.seconds
    return found
