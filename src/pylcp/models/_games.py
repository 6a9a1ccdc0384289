"""A leader who foresees how followers will react: bilevel programs and Stackelberg games."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from pylcp._base.input import InputError, bounds, dense, filled, matrix, quadratic_form, vector
from pylcp._globalqp.model import inequalities
from pylcp._problems import LP, polyhedron
from pylcp._qp.solver import convexity_note
from pylcp._run import Options
from pylcp.models._builder import Answer, Builder


@dataclass(frozen=True, eq=False)
class Follower:
    """Chooses y to minimise `y'Py/2 + (q + R v)'y` subject to `G y + H v <= h` and `lb <= y <= ub`.

    v is the leader's x or, if R or H is wide enough, x followed by every follower's y; this follower's own
    columns must then be zero. Without P the follower solves an LP.
    """

    q: Any
    P: Any = None
    R: Any = None
    G: Any = None
    h: Any = None
    H: Any = None
    lb: Any = None
    ub: Any = None


@dataclass(eq=False)
class Equilibrium(Answer):
    """The leader's `x` and the followers' stacked `y`. Where a follower is indifferent, it favours the leader."""

    x: Any
    y: Any


def _coupling(
    value: Any, name: str, rows: int, x: np.ndarray, own: np.ndarray, every: np.ndarray
) -> tuple[Any, np.ndarray]:
    block = np.zeros((rows, len(x))) if value is None else dense(matrix(value, name, rows, -1))
    if block.shape[1] not in (len(x), len(every)) or (block.shape[1] > len(x) and block[:, own].any()):
        raise InputError(f"{name} must have {len(x)} columns, or {len(every)} with the follower's own zero")
    return block, every[: block.shape[1]]


def _add_optimality(builder: Builder, f: Follower, x: np.ndarray, y: np.ndarray, every: np.ndarray) -> None:
    own = LP(f.q, f.G, f.h, lb=f.lb, ub=f.ub)
    X, P = polyhedron(own), np.zeros((own.n, own.n)) if f.P is None else dense(quadratic_form(f.P, "P", own.n))
    convexity_note(P, "a follower's P")
    C, d = inequalities(X._replace(G=dense(X.G)))
    H, others = _coupling(f.H, "H", len(X.h), x, y, every)
    multipliers = builder.variables(len(d))
    builder.complementary(multipliers, d, (-C, y), (-np.pad(H, ((len(d) - len(H), 0), (0, 0))), others))
    builder.equal(-own.c, (P, y), (C.T, multipliers), _coupling(f.R, "R", own.n, x, y, every))


def stackelberg(
    c: Any, d: Any, followers: Sequence[Follower], *, G: Any = None, h: Any = None, A: Any = None, b: Any = None,
    lb: Any = None, ub: Any = None, **options: Unpack[Options],
) -> Equilibrium:  # fmt: skip
    """Minimise the leader's `c'x + d'y`, where y is a Nash equilibrium of the followers.

    `G` and `A` act on x followed by y, and `lb` and `ub` on x.
    """
    c, sizes, builder = vector(c, "c"), [len(vector(follower.q, "a follower's q")) for follower in followers], Builder()
    lb, ub, _ = bounds(lb, ub, len(c))
    x = builder.variables(len(c), filled(lb, len(c), -np.inf), filled(ub, len(c), np.inf), c)
    y = builder.variables(sum(sizes), cost=vector(d, "d", sum(sizes)))
    every = np.concatenate([x, y])
    builder.within(polyhedron(LP(builder.cost, G, h, A, b)), every)
    for follower, own in zip(followers, np.split(y, np.cumsum(sizes)[:-1])):
        _add_optimality(builder, follower, x, own, every)
    return Equilibrium(*builder.solve(options, x, y))


def bilevel(c: Any, d: Any, follower: Follower, **arguments: Any) -> Equilibrium:
    """A linear or linear-quadratic bilevel program: `stackelberg` with one follower.

    Examples
    --------
    >>> answer = bilevel([1], [-3], Follower([0], P=[[1]], R=[[-1]], ub=2), lb=0, ub=5)
    >>> answer.x, answer.y
    (array([2.]), array([2.]))
    """
    return stackelberg(c, d, [follower], **arguments)
