"""The entry point of the global QP solver."""

from typing import Any, Unpack

import numpy as np

from pylcp import _qp
from pylcp._globalqp.model import model_of
from pylcp._globalqp.search import Search
from pylcp._input import InputError, Vector
from pylcp._kkt import quadratic_part
from pylcp._problems import QP, polyhedron
from pylcp._qp.solver import is_convex
from pylcp._results import Farkas, GlobalQPResult, QPResult, Ray, Status
from pylcp._run import Options, Run
from pylcp._search.form import MESSAGES
from pylcp._verify.convex import check_point
from pylcp._verify.globalqp import check
from pylcp._verify.report import Report

METHODS = ("auto", "branch", "benders")
#: The most variables of a nonconvex problem, whose matrices are dense in every search.
LARGEST = 5000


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
    return (
        run.start.x if run.start.x is not None and check_point(polyhedron(p), run.start.x, Report(), run.tol) else None
    )


def _convex(p: QP, run: Run) -> GlobalQPResult:
    found = _qp.decide(p, part := run.part())
    run.stats.add(part.stats)
    known, sign = found.status in (Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED), -1 if p.maximize else 1
    x, objective, bound = (
        (found.x, found.objective, found.objective) if known else (None, sign * np.inf, -sign * np.inf)
    )
    run.report(0, sign * objective, sign * bound)
    return GlobalQPResult(
        found.status,
        "P is convex: " + found.message,
        "pivot",
        run.stats,
        x,
        objective,
        bound,
        found.certificate,
        run.history,
    )


def solve_problem(
    p: QP, *, heuristics: bool = True, second_order: bool = True, **options: Unpack[Options]
) -> GlobalQPResult:
    run, sign = Run(METHODS, options), -1.0 if p.maximize else 1.0
    run.sign, start = sign, _start(p, run)
    try:
        if run.method != "benders" and is_convex(quadratic_part(p)[0]):
            return _convex(p, run)
        if p.n > LARGEST:
            raise InputError(f"the global search is dense, and takes at most {LARGEST} variables, not {p.n}")
        ending = Search(run, heuristics, second_order).minimum(model_of(p), start)
    finally:
        run.close()
    status, method = ending.status, "benders" if run.method == "benders" else "branch"
    result = GlobalQPResult(
        status,
        MESSAGES[status],
        method,
        run.stats,
        ending.point,
        sign * ending.objective,
        sign * ending.bound,
        None,
        run.history,
    )
    if ending.point is not None and ending.ray is not None:
        result.certificate = Ray(ending.point, ending.ray)
    elif ending.farkas is not None:
        X, y, z = polyhedron(p), ending.farkas.y, ending.farkas.z
        result.certificate = Farkas(y, z, -(X.G.T @ z + X.A.T @ y))
    if status in (Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED):
        check(p, result, report := Report(), run.tol, run.gap)
        if not report.ok:
            result.status, result.message = Status.INCONCLUSIVE, f"{MESSAGES[Status.INCONCLUSIVE]} ({report.message})"
    return result
