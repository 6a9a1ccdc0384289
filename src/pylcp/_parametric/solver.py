"""The entry points for one parameter."""

from collections import Counter
from functools import partial
from typing import TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from pylcp._base.input import InputError
from pylcp._base.types import MatrixLike
from pylcp._forms.parametric_lcp import Parametric, count_unknowns
from pylcp._forms.pencil import PROOFS, Pencils
from pylcp._forms.rounded import allowing_for_rounding
from pylcp._parametric.convex_part import convex_part
from pylcp._parametric.interval import inside
from pylcp._parametric.pieces import pieces_of
from pylcp._parametric.result import ParametricResult, Piece
from pylcp._parametric.shares import stretches_of
from pylcp._parametric.stretches import Stretch, undecided
from pylcp._problems import ParametricLCP, ParametricQP, Problem
from pylcp._qp.admission import convexity_note
from pylcp._results import Status
from pylcp._run import Options, Run

METHODS = ("auto", "sweep", "bisect")
#: The most unknowns, counting multipliers, whose dense matrices are built.
LARGEST = 8000

#: For each status that rounding in the data may have caused, those that would be a gain on it.
_GAINS = {
    Status.INFEASIBLE: (Status.SOLVED, Status.UNBOUNDED),
    Status.INCONCLUSIVE: tuple(PROOFS),
}

AnyProblem = TypeVar("AnyProblem", bound=Problem)


def solve_parametric_lcp(
    M: MatrixLike,
    q: ArrayLike,
    *,
    dM: MatrixLike | None = None,
    dq: ArrayLike | None = None,
    interval: tuple[float, float],
    lb: ArrayLike | None = None,
    ub: ArrayLike | None = None,
    **options: Unpack[Options],
) -> ParametricResult:
    """Solve an LCP for every value of a parameter.

    For each theta in `interval`, find z with::

        w = (M + theta dM) z + q + theta dq,    0 <= z ⊥ w >= 0

    With bounds, `lb <= z <= ub`, and w is nonnegative at `lb`, nonpositive at `ub` and zero between.

    Parameters
    ----------
    M : (n, n) array_like or sparse matrix
        It is made dense, and n is at most 8000. Where `M + theta dM` is not sufficient, a piece may be `inconclusive`.
    q : (n,) array_like
    dM : (n, n) array_like or sparse matrix, optional
        The change of `M` for each unit of theta. Without it, z is piecewise linear; with it, piecewise rational.
    dq : (n,) array_like, optional
        The change of `q`.
    interval : (float, float)
        The least and the greatest theta. Either may be infinite.
    lb, ub : float or (n,) array_like, optional
        The bounds of z, by default 0 and infinity.
    **options
        `method` is "sweep", which pivots across each breakpoint; "bisect", Adelgren's method; or "auto", a sweep that
        falls back on a complete search. `threads` or `executor` shares out subintervals. The rest are in `pylcp.solve`.

    Returns
    -------
    ParametricResult
        Its `pieces` cover the interval, and `at(theta)` gives an `LCPResult`.

    Examples
    --------
    >>> path = solve_parametric_lcp([[1]], [1], dq=[-1], interval=(0, 3))
    >>> path.pieces
    [Piece([0, 1], solved), Piece([1, 3], solved)]
    >>> path.at(2.5).z
    array([1.5])
    """
    return solve_problem(ParametricLCP(M, q, dM=dM, dq=dq, interval=interval, lb=lb, ub=ub), **options)


def solve_parametric_qp(
    P: MatrixLike | None,
    q: ArrayLike,
    G: MatrixLike | None = None,
    h: ArrayLike | None = None,
    A: MatrixLike | None = None,
    b: ArrayLike | None = None,
    lb: ArrayLike | None = None,
    ub: ArrayLike | None = None,
    *,
    dP: MatrixLike | None = None,
    dq: ArrayLike | None = None,
    dG: MatrixLike | None = None,
    dh: ArrayLike | None = None,
    dA: MatrixLike | None = None,
    db: ArrayLike | None = None,
    interval: tuple[float, float],
    **options: Unpack[Options],
) -> ParametricResult:
    """Solve an LP or a convex QP for every value of a parameter.

    For each theta in `interval`, with each X of P, q, G, h, A and b standing for `X + theta dX`::

        minimise    x'Px/2 + q'x
        subject to  G x <= h,  A x = b,  lb <= x <= ub

    Parameters
    ----------
    P : (n, n) array_like, sparse matrix or None
        With neither `P` nor `dP`, the problem is an LP. Where `P + theta dP` is not convex, a piece is `inconclusive`.
    q : (n,) array_like
    G, h : (m, n) array_like or sparse matrix, and (m,) array_like, optional
    A, b : (k, n) array_like or sparse matrix, and (k,) array_like, optional
        All matrices are made dense, and n + m + k is at most 8000.
    lb, ub : float or (n,) array_like, optional
        The bounds of x, which do not move. By default there are none.
    dP, dq, dG, dh, dA, db : array_like, optional
        The change of each block for each unit of theta, in that block's shape.
    interval : (float, float)
        The least and the greatest theta. Either may be infinite.
    **options
        `method`, `threads` and `executor` are as for `solve_parametric_lcp`. The rest are in `pylcp.solve`.

    Returns
    -------
    ParametricResult
        Its `pieces` cover the interval, and `at(theta)` gives a `QPResult`.

    Raises
    ------
    InputError
        If the objective is convex nowhere in the interval.

    Examples
    --------
    >>> path = solve_parametric_qp([[1]], [0], ub=1, dq=[-1], interval=(0, 5))
    >>> path.breakpoints
    array([1.])
    >>> path.at(0.25).x
    array([0.25])
    """
    problem = ParametricQP(P, q, G, h, A, b, lb, ub, dP=dP, dq=dq, dG=dG, dh=dh, dA=dA, db=db, interval=interval)
    return solve_problem(problem, **options)


def solve_problem(problem: Parametric, **options: Unpack[Options]) -> ParametricResult:
    run = Run(METHODS, options)
    size = count_unknowns(problem)
    if size > LARGEST:
        raise InputError(f"the parametric solvers are dense, and take at most {LARGEST} unknowns, not {size}")
    problem = _with_own_arrays(problem)
    lift_note = ""
    if isinstance(problem, ParametricQP) and problem.P is not None and problem.dP is None:
        lift_note = convexity_note(problem.P)

    solve = partial(_solve_as_given, run=run, convex=not lift_note)
    try:
        result = allowing_for_rounding(problem, solve(problem), solve, _lacks_a_point, _gains_a_point)
    finally:
        run.close()
    result.problem = problem
    result.message += lift_note
    return result


def _with_own_arrays(problem: AnyProblem) -> AnyProblem:
    """A result reads its problem later, when the caller's arrays may have changed. `deepcopy` is slow for this."""
    own = object.__new__(type(problem))
    vars(own).update({name: data.copy() if hasattr(data, "copy") else data for name, data in vars(problem).items()})
    return own


def _solve_as_given(problem: Parametric, run: Run, convex: bool) -> ParametricResult:
    method = "bisect" if run.method == "bisect" else "sweep"
    run.stats.enter(method)
    pencils = Pencils(problem, convex=convex)
    pieces = pieces_of(_all_stretches(pencils, run), problem)
    counts = Counter([piece.status for piece in pieces])
    has_witnesses = Status.INFEASIBLE in counts or Status.UNBOUNDED in counts
    units = np.array(pencils.units) if has_witnesses else None
    return ParametricResult(_status(counts), _message(counts), method, run.stats, problem, pieces, run.tol, units)


def _all_stretches(pencils: Pencils, run: Run) -> list[Stretch]:
    """Those of the convex part, and an inconclusive one on either side of it."""
    problem = pencils.given
    first, last = problem.interval
    lo, hi = convex_part(problem) if isinstance(problem, ParametricQP) else problem.interval
    stretches = stretches_of(pencils, run, lo, hi)
    if first < lo:
        stretches.insert(0, undecided(first, lo, Status.INCONCLUSIVE))
    if hi < last:
        stretches.append(undecided(hi, last, Status.INCONCLUSIVE))
    return stretches


def _status(counts: Counter[Status]) -> Status:
    if len(counts) == 1:
        return next(iter(counts))
    if Status.LIMIT in counts:
        return Status.LIMIT
    return Status.INCONCLUSIVE if Status.INCONCLUSIVE in counts else Status.SOLVED


def _message(counts: Counter[Status]) -> str:
    message = "pieces: " + ", ".join([f"{count} {status}" for status, count in counts.items()])
    if Status.INCONCLUSIVE in counts:
        message += "; where inconclusive, the problem is not convex, not sufficient or too ill-conditioned"
    return message


def _lacks_a_point(result: ParametricResult) -> bool:
    return any(piece.status in _GAINS for piece in result.pieces)


def _gains_a_point(first: ParametricResult, second: ParametricResult) -> bool:
    """Whether the second is feasible where the first is not, or decided where it is not, on more than a sliver."""
    lacking = [piece for piece in first.pieces if piece.status in _GAINS]
    return any(
        other.status in _GAINS[piece.status] and (_holds_middle(piece, other) or _holds_middle(other, piece))
        for piece in lacking
        for other in second.pieces
    )


def _holds_middle(outer: Piece, inner: Piece) -> bool:
    return outer.lo <= inside(inner.lo, inner.hi, 0.5) <= outer.hi
