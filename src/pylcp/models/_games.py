"""A leader who foresees how followers will react: bilevel programs and Stackelberg games."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from pylcp._base.input import InputError, bounds, dense, filled, matrix, quadratic_form, vector
from pylcp._base.types import MatrixLike, Vector
from pylcp._forms.program import inequalities
from pylcp._problems import LP, polyhedron
from pylcp._qp.admission import convexity_note
from pylcp._run import Options
from pylcp.models._affine import Affine, Variables, joined
from pylcp.models._builder import Answer, Builder
from pylcp.models._optimality import InnerProblem, require_optimal


@dataclass(frozen=True, eq=False)
class Follower:
    """A player who sees the leader's choice, and then solves a convex QP or an LP.

    The follower's problem is::

        minimise    y'Py/2 + (q + R v)'y
        subject to  G y + H v <= h,  lb <= y <= ub

    v is the leader's x. If R or H is wide enough, v is x followed by every follower's y, and this follower's own
    columns must be zero.

    Parameters
    ----------
    q : (m,) array_like
        The costs where v is zero.
    P : (m, m) array_like or sparse matrix, optional
        Positive semidefinite. Without it the follower solves an LP.
    R : array_like or sparse matrix with m rows, optional
        How v changes the costs.
    G : (k, m) array_like or sparse matrix, optional
    h : (k,) array_like, optional
        The rows.
    H : array_like or sparse matrix with k rows, optional
        How v enters the rows.
    lb, ub : float or (m,) array_like, optional
        Bounds on y, which is free by default.

    Examples
    --------
    A follower who copies x up to a limit of 2, by minimising y²/2 - x y:

    >>> copier = Follower([0], P=[[1]], R=[[-1]], ub=2)
    >>> bilevel([0], [-1], copier, lb=0, ub=1.5).y
    array([1.5])
    """

    q: ArrayLike
    P: MatrixLike | None = None
    R: MatrixLike | None = None
    G: MatrixLike | None = None
    h: ArrayLike | None = None
    H: MatrixLike | None = None
    lb: ArrayLike | None = None
    ub: ArrayLike | None = None


@dataclass(eq=False)
class Equilibrium(Answer):
    """The answer of `bilevel` and `stackelberg`. Where a follower is indifferent, it favours the leader.

    Attributes
    ----------
    x : ndarray or None
        The leader's choice. None if no point was found.
    y : ndarray or None
        The followers' replies, one after another.
    objective : float
        The leader's cost.
    status, success, problem, result
        The outcome, with the LPCC that was solved and its result.

    Examples
    --------
    >>> answer = bilevel([1], [-3], Follower([0], P=[[1]], R=[[-1]], ub=2), lb=0, ub=5)
    >>> answer.success, answer.objective
    (True, -4.0)
    """

    x: Vector | None
    y: Vector | None


class LeaderArguments(Options, total=False):
    """The keywords of `stackelberg`."""

    G: MatrixLike | None
    h: ArrayLike | None
    A: MatrixLike | None
    b: ArrayLike | None
    lb: ArrayLike | None
    ub: ArrayLike | None


@dataclass(frozen=True)
class _Choices:
    """The variables as one follower sees them: the leader's, its own, and x followed by every follower's y."""

    leader: Variables
    own: Variables
    everyone: Variables

    def times(self, value: MatrixLike | None, name: str, height: int) -> Affine:
        """R v or H v. The width of the matrix says which variables v stands for."""
        narrow = len(self.leader)
        wide = len(self.everyone)
        block = np.zeros((height, narrow)) if value is None else dense(matrix(value, name, height, -1))
        if block.shape[1] == narrow:
            return block @ self.leader
        if block.shape[1] == wide and not block[:, self.own.columns].any():
            return block @ self.everyone
        raise InputError(f"{name} must have {narrow} columns, or {wide} with the follower's own zero")


def _inner_problem(follower: Follower, choices: _Choices) -> InnerProblem:
    """The follower's problem, with its bounds as rows above those of G."""
    alone = LP(follower.q, follower.G, follower.h, lb=follower.lb, ub=follower.ub)
    P = None
    if follower.P is not None:
        P = dense(quadratic_form(follower.P, "P", alone.n))
        convexity_note(P, "a follower's P")  # raises unless P is convex
    X = polyhedron(alone)
    rows, sides = inequalities(X._replace(G=dense(X.G)))
    into_rows_of_G = np.eye(len(sides), len(X.h), k=len(X.h) - len(sides))
    moved_sides = sides - into_rows_of_G @ choices.times(follower.H, "H", len(X.h))
    cost = choices.times(follower.R, "R", alone.n) + alone.c
    return InnerProblem(P, cost, rows, moved_sides, nonnegative=np.zeros(alone.n, bool))


def stackelberg(
    c: ArrayLike,
    d: ArrayLike,
    followers: Sequence[Follower],
    *,
    G: MatrixLike | None = None,
    h: ArrayLike | None = None,
    A: MatrixLike | None = None,
    b: ArrayLike | None = None,
    lb: ArrayLike | None = None,
    ub: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Equilibrium:
    """Find the best choice of a leader whose followers then play a Nash equilibrium among themselves.

    With y stacking the followers' choices, the problem is::

        minimise    c'x + d'y
        subject to  G (x, y) <= h,  A (x, y) = b,  lb <= x <= ub
                    each follower's part of y is optimal for it, given the rest

    Parameters
    ----------
    c : (n,) array_like
    d : (m,) array_like
        The leader's costs of x and of y.
    followers : sequence of Follower
        In the order in which y stacks them.
    G, A : array_like or sparse matrix with n + m columns, optional
    h, b : array_like, optional
        The leader's rows, which the followers ignore.
    lb, ub : float or (n,) array_like, optional
        Bounds on x, which is free by default.
    **options
        Those of the global search, such as `gap`, `time_limit` and `threads`; see `pylcp.solve`.

    Returns
    -------
    Equilibrium

    Examples
    --------
    Two firms sell at the price 12 - x - y1 - y2. The least tax x that keeps their sales down to 5:

    >>> firms = [Follower([-12], P=[[2]], R=[row], lb=0) for row in ([1, 0, 1], [1, 1, 0])]
    >>> answer = stackelberg([1], [0, 0], firms, G=[[0, 1, 1]], h=[5], lb=0)
    >>> answer.x, answer.y
    (array([4.5]), array([2.5, 2.5]))
    """
    c = vector(c, "c")
    n = len(c)
    sizes = [len(vector(follower.q, "a follower's q")) for follower in followers]
    lower, upper, _ = bounds(lb, ub, n)

    builder = Builder()
    x = builder.variables(n, filled(lower, n, -np.inf), filled(upper, n, np.inf), cost=c)
    y = builder.variables(sum(sizes), cost=vector(d, "d", sum(sizes)))
    everyone = joined(x, y)
    builder.within(polyhedron(LP(np.zeros(len(everyone)), G, h, A, b)), everyone)
    first = 0
    for follower, size in zip(followers, sizes):
        own = y[first : first + size]
        require_optimal(builder, own, _inner_problem(follower, _Choices(x, own, everyone)))
        first += size

    problem, result, point, _ = builder.solve(options)
    if point is None:
        return Equilibrium(problem, result, x=None, y=None)
    return Equilibrium(problem, result, point[x], point[y])


def bilevel(c: ArrayLike, d: ArrayLike, follower: Follower, **arguments: Unpack[LeaderArguments]) -> Equilibrium:
    """Solve a linear or linear-quadratic bilevel program, which is `stackelberg` with one follower.

    The problem is::

        minimise    c'x + d'y
        subject to  G (x, y) <= h,  A (x, y) = b,  lb <= x <= ub
                    y is optimal for the follower, given x

    Parameters
    ----------
    c : (n,) array_like
    d : (m,) array_like
        The leader's costs of x and of y.
    follower : Follower
    **arguments
        The leader's `G`, `h`, `A`, `b`, `lb` and `ub`, and the options, as in `stackelberg`.

    Returns
    -------
    Equilibrium

    Examples
    --------
    The follower copies x up to a limit of 2. The leader pays 1 for each unit of x, and earns 3 for each of y:

    >>> answer = bilevel([1], [-3], Follower([0], P=[[1]], R=[[-1]], ub=2), lb=0, ub=5)
    >>> answer.x, answer.y
    (array([2.]), array([2.]))
    """
    return stackelberg(c, d, [follower], **arguments)
