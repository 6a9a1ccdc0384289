"""The entry points for one LP or convex QP."""

from typing import Any, Unpack

import numpy as np

from pivot.quadratic import is_definite
from pylcp._convexity import Curvature, allowance, curvature, exceeds
from pylcp._input import InputError, Matrix, dense
from pylcp._kkt import has_sparse
from pylcp._problems import LP, QP, polyhedron
from pylcp._qp.linear import minimise, start_basis
from pylcp._qp.munapo import by_munapo_kumar
from pylcp._qp.pivoting import SMALL, by_pivoting, dual_kernel_for, order, run_dual_kernel
from pylcp._results import QPResult
from pylcp._run import Options, Run
from pylcp._simplex import LARGEST_TABLEAU
from pylcp._tolerances import ROUNDED_CONVEX

METHODS = ("auto", "pivot", "munapo-kumar")
_ROUNDED = "; P is slightly indefinite, as rounded entries would make it, and was treated as convex"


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


def convexity_note(P: Matrix, name: str = "P", strict: bool = False) -> str:
    """Nothing for a convex P, a remark for a rounded one, and an error for any other.

    `strict` blames rounding only if no scaling of the variables makes the negative curvature large.
    """
    if is_convex(P):
        return ""
    if curvature(P) == Curvature.INDEFINITE or (strict and not exceeds(P, 10 * ROUNDED_CONVEX)):
        raise NotConvex(
            f"{name} is not positive semidefinite, so the problem is not convex; solve_global_qp takes any QP"
        )
    return _ROUNDED


def solve_problem(
    problem: LP | QP, l1: float | None = None, l2: float | None = None, strict: bool = False, **options: Unpack[Options]
) -> QPResult:
    run = Run(METHODS, options)
    result = decide(problem, run, l1, l2, strict)
    run.close()
    return result


def _is_zero(P: Matrix) -> bool:
    return not (P.diagonal().any() or abs(P).sum())


def _fits_tableau(p: LP | QP) -> bool:
    return not has_sparse(p.G, p.A) or p.n * (order(p) - p.n) <= LARGEST_TABLEAU


def decide(p: LP | QP, run: Run, l1: float | None = None, l2: float | None = None, strict: bool = False) -> QPResult:
    if isinstance(p, LP):
        if run.method == "auto" or (run.method == "pivot" and _fits_tableau(p)):
            return minimise(polyhedron(p), p.c, run, None if run.start is None else start_basis(run.start, order(p)))
        from scipy.sparse import csr_array

        p = QP(csr_array((p.n, p.n)), p.c, p.G, p.h, p.A, p.b, p.lb, p.ub)
    if p.maximize:
        result = decide(QP(-p.P, -p.q, p.G, p.h, p.A, p.b, p.lb, p.ub, offset=-p.offset), run, l1, l2, strict)
        result.objective = -result.objective
        return result
    if run.method != "munapo-kumar" and (kernel := dual_kernel_for(p.P, p.G, p.A)):
        basis = None if run.start is None else start_basis(run.start, order(p))
        if solved := run_dual_kernel(kernel, (p.q, p.h, p.b, p.lb, p.ub), run, basis):
            solved.objective += p.offset
            return solved
    note = convexity_note(p.P, "P", strict)
    if run.method == "munapo-kumar":
        result = by_munapo_kumar(p, run, l1, l2)
    elif p.n > 20 and _is_zero(p.P) and (run.method == "auto" or _fits_tableau(p)):
        result = decide(LP(p.q, p.G, p.h, p.A, p.b, p.lb, p.ub), run)
    else:
        result = by_pivoting(p, run)
    result.objective += p.offset
    result.message += note
    return result
