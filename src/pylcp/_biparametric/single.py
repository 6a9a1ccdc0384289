"""The optimal partition of one QP, and how far it lasts along one direction."""

from typing import Any

import numpy as np

from pivot._complementary.lcp import Method
from pivot._core.budget import Outcome
from pivot._parametric.cells import CellKernel
from pylcp._base.input import InputError
from pylcp._biparametric.partition import Letters, Undecided
from pylcp._biparametric.units import in_own_units
from pylcp._forms.kkt import conditions, quadratic_part
from pylcp._forms.pencil import as_lcp
from pylcp._problems import LP, QP, ParametricQP, box
from pylcp._qp import solve_lp, solve_problem
from pylcp._qp.solver import convexity_note
from pylcp._run import Run


def _as_problem(P: Any, *data: Any) -> LP | QP:
    return P if isinstance(P, LP | QP) else LP(*data) if P is None else QP(P, *data)


def optimal_partition(
    P: Any, q: Any = None, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None, ub: Any = None
) -> str:
    """A letter for each inequality of a convex QP: finite lower bounds, finite upper bounds, then rows of G.

    B is slack at some optimum, N has a positive multiplier at some optimum, and T neither. The first argument may be
    an `LP` or a `QP` instead of the data. A problem with no optimum raises `InputError`.

    Examples
    --------
    >>> optimal_partition(np.eye(3), [-1, 1, 0], lb=0)
    'BNT'
    """
    problem, run = _as_problem(P, q, G, h, A, b, lb, ub), Run((), {})
    P, q = quadratic_part(problem)
    if P is not None:
        convexity_note(P)
    lcp, letters = conditions(problem, P, q, False), Letters(problem)
    lcp, forms, _ = in_own_units(lcp, np.array([lcp.q, 0 * lcp.q, 0 * lcp.q]))
    cells = CellKernel(lcp.M, forms, lcp.lb, lcp.ub)
    try:
        solved = cells.kernel.solve(lcp.q, Method.MONOTONE, run.tol, run.limits) == Outcome.SOLVED
        if solved and cells.visit(state := cells.kernel.state) is not None:
            return letters.partition(letters.of_basis(state), state, *cells.degeneracy(1, 0, 0))
    except Undecided:
        pass
    status = solve_problem(problem).status
    raise InputError(
        f"there is no optimal partition: the problem is {'too ill-conditioned' if status == 'solved' else status}"
    )


def invariancy_range(
    P: Any, q: Any = None, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None, ub: Any = None,
    *, dq: Any = None, dh: Any = None, db: Any = None, at: float = 0.0,
) -> tuple[float, float]:  # fmt: skip
    """The ends of the interval of t around `at` on which `q + t dq`, `h + t dh`, `b + t db` keep their partition.

    These are the two LPs (5) and (6) of Ghaffari-Hadigheh, Romanko and Terlaky. At a transition point the ends agree.

    Examples
    --------
    >>> invariancy_range([[1]], [-1], lb=0, ub=3, dq=[1])
    (-2.0, 1.0)
    """
    p = _as_problem(P, q, G, h, A, b, lb, ub)
    if getattr(p, "maximize", False):
        raise InputError("invariancy_range takes a minimisation; negate the objective")
    moving = ParametricQP(*quadratic_part(p), p.G, p.h, p.A, p.b, p.lb, p.ub, dq=dq, dh=dh, db=db, interval=(at, at))
    partition, lcp, letters = np.array(list(optimal_partition(moving.at(at))), "U1"), as_lcp(moving), Letters(p)
    lo, hi = (side.copy() for side in box(lcp))
    may_rise, may_fall = np.zeros((2, len(lo)), bool)
    for pair, active, letter in zip(letters.pairs, letters.active, partition):
        if letter != ("N" if active == 0 else "B"):
            lo[pair] = hi[pair] = box(lcp)[int(active == 1)][pair]
        if letter == ("B" if active == 0 else "N"):
            (may_fall if active == 1 else may_rise)[pair] = True
    rows, rising, falling = np.column_stack([lcp.M, np.asarray(lcp.dq)]), may_rise & ~may_fall, may_fall & ~may_rise
    G, h, zero = (
        np.vstack([-rows[rising], rows[falling]]),
        np.append(lcp.q[rising], -lcp.q[falling]),
        ~may_rise & ~may_fall,
    )
    ends = []
    for sign in (1, -1):
        cost = np.append(np.zeros(len(lo)), sign)
        result = solve_lp(cost, G, h, rows[zero], -lcp.q[zero], np.append(lo, -np.inf), np.append(hi, np.inf))
        if result.status not in ("solved", "unbounded"):
            raise InputError("the problem is too ill-conditioned for its invariancy range to be found")
        ends.append(sign * result.objective + 0.0)
    return ends[0], ends[1]
