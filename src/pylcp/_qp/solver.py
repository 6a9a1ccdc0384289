"""The entry points for one LP or convex QP."""

from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

from pivot._convex.quadratic import QpKernel, is_definite
from pivot._core.checker import is_strained
from pylcp._base.input import InputError, dense
from pylcp._base.types import Matrix
from pylcp._forms.convexity import Curvature, allowance, curvature, exceeds
from pylcp._forms.kkt import has_sparse
from pylcp._forms.rounded import allowing_for_rounding
from pylcp._lcp.unsettled import withdraw_if_unsettled
from pylcp._problems import LP, QP, order, polyhedron
from pylcp._qp.indefinite import by_lifting
from pylcp._qp.linear import LARGEST_BY_NAME, MESSAGES, minimise, start_basis
from pylcp._qp.munapo import by_munapo_kumar
from pylcp._qp.pivoting import SMALL, by_pivoting, dual_kernel_for, run_dual_kernel
from pylcp._qp.recovery import recover
from pylcp._qp.strained import contradiction, unmasked
from pylcp._results import QPResult, Status
from pylcp._run import Options, Run

METHODS = ("auto", "pivot", "munapo-kumar")
#: With no more variables than this, finding out that P is zero costs more than the simplex method would save.
_FEW_VARIABLES = 20
_SOLVED = Status.SOLVED


class NotConvex(InputError):
    """`solve` catches this to choose the global solver."""


def solve_lp(
    c: Any, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None, ub: Any = None,
    **options: Unpack[Options],
) -> QPResult:  # fmt: skip
    """Minimise `c'x` subject to `G x <= h`, `A x = b` and `lb <= x <= ub`. x is free unless it is bounded.

    The options are `tol`, `max_iter`, `time_limit` and `start`.

    Examples
    --------
    >>> solve_lp([-1, -2], [[1, 1]], [4], lb=0, ub=3).x
    array([1., 3.])
    """
    return solve_problem(LP(c, G, h, A, b, lb, ub), **options)


def solve_qp(
    P: Any, q: Any, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None, ub: Any = None, *,
    offset: float = 0.0, l1: float | None = None, l2: float | None = None, **options: Unpack[Options],
) -> QPResult:  # fmt: skip
    """Minimise `x'Px/2 + q'x + offset` subject to `G x <= h`, `A x = b` and `lb <= x <= ub`, for a convex P.

    Parameters
    ----------
    P, q, G, h, A, b, lb, ub
        The data, dense or sparse, in the order and meaning of `qpsolvers`.
    l1, l2
        The penalties of "munapo-kumar". They default to 1000 and 50000 times `sum(abs(q))`.
    **options
        `method` is "auto", "pivot" or "munapo-kumar". Also `tol`, `max_iter`, `time_limit` and `start`.

    Examples
    --------
    >>> solve_qp([[1, 0], [0, 1]], [-3, -5], [[3, 1], [2, 1]], [5, 4], lb=0).x
    array([0.2, 3.6])
    """
    return solve_problem(QP(P, q, G, h, A, b, lb, ub, offset=offset), l1, l2, **options)


def is_convex(P: Matrix) -> bool:
    n = P.shape[0]
    return is_definite(dense(P), allowance(n)) if n <= SMALL or isinstance(P, np.ndarray) else exceeds(P, allowance(n))


def convexity_note(P: Matrix, name: str = "P") -> str:
    """Nothing for a convex P, a remark for a rounded one, and an error for any other."""
    if is_convex(P):
        return ""
    if curvature(P) == Curvature.INDEFINITE:
        raise NotConvex(
            f"{name} is not positive semidefinite, so the problem is not convex; solve_global_qp takes any QP"
        )
    return f"; {name} is slightly indefinite, as rounded entries would make it, and was treated as convex"


class Kept(NamedTuple):
    """What a `QPSolver` knows of its matrices. It has run its dual kernel, if it has one, before it asks `decide`."""

    note: str
    kernel: QpKernel | None


def solve_problem(
    problem: LP | QP, l1: float | None = None, l2: float | None = None, **options: Unpack[Options]
) -> QPResult:
    run = Run(METHODS, options)
    result = decide(problem, run, l1, l2)
    run.close()
    return result


def decide(
    p: LP | QP, run: Run, l1: float | None = None, l2: float | None = None, kept: Kept | None = None
) -> QPResult:
    """The one route of every LP and convex QP."""
    result = _as_given(p, run, l1, l2, kept)
    if result.status is _SOLVED and not (p._crossing or is_strained(result.x, result.slack, p.b)):
        return result
    return second_look(p, result, run, l1, l2)


def second_look(p: LP | QP, result: QPResult, run: Run, l1: float | None = None, l2: float | None = None) -> QPResult:
    """Large numbers may have hidden an error of an optimum, and rounding may have hidden a feasible point."""
    afresh = partial(_as_given, run=run, l1=l1, l2=l2, kept=None)
    if result.status is _SOLVED:
        result = contradiction(p, result, run) or unmasked(p, result, run, afresh)
    result = allowing_for_rounding(p, result, afresh)
    withdraw_if_unsettled(p, result)
    return result


def _is_zero(P: Matrix) -> bool:
    return not (P.diagonal().any() or abs(P).sum())


def _suits_simplex(p: LP | QP, run: Run) -> bool:
    """Under "pivot" that must be our own tableau."""
    if run.method == "pivot":
        return not has_sparse(p.G, p.A) or p.n * (order(p) - p.n) <= LARGEST_BY_NAME
    return run.method == "auto"


def by_simplex(p: LP, run: Run) -> QPResult:
    result = minimise(polyhedron(p), p.c, run, None if run.start is None else start_basis(run.start, order(p)))
    if result.status != Status.INCONCLUSIVE:
        return result
    if (recovered := recover(p, result, run)) is not None:
        return recovered
    # Only the route through HiGHS refines the costs, which it takes when they span over fifteen orders of magnitude.
    again = run.method == "auto" and result.method == "pivot" and order(p) > p.n
    return minimise(polyhedron(p), p.c, run, by_highs=True) if again else result


def _as_given(p: LP | QP, run: Run, l1: float | None, l2: float | None, kept: Kept | None) -> QPResult:
    if isinstance(p, LP):
        if _suits_simplex(p, run):
            return by_simplex(p, run)
        from scipy.sparse import csr_array

        p = QP(csr_array((p.n, p.n)), p.c, p.G, p.h, p.A, p.b, p.lb, p.ub)
    if p.maximize:
        result = _as_given(QP(-p.P, -p.q, p.G, p.h, p.A, p.b, p.lb, p.ub, offset=-p.offset), run, l1, l2, None)
        result.objective = -result.objective
        return result
    if kept is None and run.method != "munapo-kumar" and (kernel := dual_kernel_for(p.P, p.G, p.A)):
        basis = None if run.start is None else start_basis(run.start, order(p))
        if solved := run_dual_kernel(kernel, (p.q, p.h, p.b, p.lb, p.ub), run, basis):
            solved.objective += p.offset
            return solved
        if run.limits.seconds_left <= 0:
            x = np.clip(0, *polyhedron(p)[-2:])
            return QPResult(Status.LIMIT, MESSAGES[Status.LIMIT], "pivot", run.stats, x, p.objective(x))
    note = convexity_note(p.P) if kept is None else kept.note
    if note:
        result = by_lifting(
            p, run, partial(by_munapo_kumar, l1=l1, l2=l2) if run.method == "munapo-kumar" else by_pivoting
        )
    elif run.method == "munapo-kumar":
        result = by_munapo_kumar(p, run, l1, l2)
    elif p.n > _FEW_VARIABLES and _is_zero(p.P) and _suits_simplex(p, run):
        result = by_simplex(LP(p.q, p.G, p.h, p.A, p.b, p.lb, p.ub), run)
    else:
        result = by_pivoting(p, run, None, None if kept is None else kept.kernel)
    if result.status == Status.INCONCLUSIVE and run.limits.exhausted:
        result.status, result.message = Status.LIMIT, MESSAGES[Status.LIMIT]
    result.objective += p.offset
    result.message += note
    return result
