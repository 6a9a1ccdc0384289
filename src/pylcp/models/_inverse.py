"""Questions about another optimisation problem: its nearest consistent data, and whether a point is stationary."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from pylcp._base.input import InputError, dense, matrix, vector
from pylcp._problems import LP, polyhedron
from pylcp._results import Status
from pylcp._run import Options
from pylcp.models._builder import Answer, Builder


@dataclass(eq=False)
class InverseLP(Answer):
    """`x` is optimal for the LP with data `b` and `c`. The objective is their distance from the observations."""

    x: Any
    b: Any
    c: Any


def inverse_lp(
    A: Any, x: Any, b: Any, c: Any, *, G: Any = None, h: Any = None, norm: float = 1, **options: Unpack[Options]
) -> InverseLP:
    """The (x, b, c) nearest the observed ones for which x minimises `c'x` subject to `A x = b`, `x >= 0`.

    `G (b, c) <= h` limits the data. `norm` is 1 or infinity.
    """
    A, builder = dense(matrix(A, "A", -1, -1)), Builder()
    (m, n), seen = (
        A.shape,
        np.concatenate([vector(x, "x", A.shape[1]), vector(b, "b", len(A)), vector(c, "c", A.shape[1])]),
    )
    if norm not in (1, np.inf):
        raise InputError(f"norm must be 1 or infinity, not {norm!r}")
    point, sides, cost, duals = (builder.variables(count) for count in (n, m, n, m))
    builder.complementary(point, 0, (1, cost), (-A.T, duals))
    builder.equal(0, (A, point), (-1, sides))
    builder.within(polyhedron(LP(np.zeros(m + n), G, h)), np.concatenate([sides, cost]))
    errors = builder.absolute(seen, (1, np.concatenate([point, sides, cost])), cost=float(norm == 1))
    if norm != 1:
        builder.at_least(0, (np.ones((len(seen), 1)), builder.variables(1, 0, cost=1)), (-1, errors))
    return InverseLP(*builder.solve(options, point, sides, cost))


@dataclass(eq=False)
class Stationarity(Answer):
    """`stationary` is None if the run could not decide. If it is False, `direction` is feasible and descends."""

    stationary: bool | None
    direction: Any


def b_stationarity(
    gradient: Any, x: Any, y: Any, w: Any, A: Any = None, B: Any = None, C: Any = None, f: Any = None, *,
    active: float = 1e-8, **options: Unpack[Options],
) -> Stationarity:  # fmt: skip
    """Whether (x, y, w) is B-stationary under `A x + B y + C w >= f` and `0 <= y ⊥ w >= 0`.

    The objective's gradient and the direction stack x, y and w.
    A constraint within `active` of its bound counts as active.
    """
    x, y, f, builder = vector(x, "x"), vector(y, "y"), vector([] if f is None else f, "f"), Builder()
    w, sizes = vector(w, "w", len(y)), (len(x), len(y), len(y))
    rows = np.hstack(
        [
            np.zeros((len(f), n)) if M is None else dense(matrix(M, name, len(f), n))
            for M, name, n in zip((A, B, C), "ABC", sizes)
        ]
    )
    slack, size = rows @ np.concatenate([x, y, w]) - f, active * (1 + np.abs(f))
    if (slack < -size).any() or (np.abs(np.minimum(y, w)) > active).any():
        raise InputError("the point is not feasible")
    reach = np.concatenate([np.full(len(x), np.inf), np.where(w > active, 0, np.inf), np.where(y > active, 0, np.inf)])
    both = np.flatnonzero((y <= active) & (w <= active))
    step = builder.variables(sum(sizes), -reach, reach, vector(gradient, "gradient", sum(sizes)))
    builder.at_least(0, (rows[slack <= size], step))
    builder.complementary(step[len(x) + both], 0, (1, step[len(x) + len(y) + both]))
    problem, result, _ = builder.solve(options, step)
    if result.ray is None:
        return Stationarity(problem, result, True if result.status == Status.SOLVED else None, None)
    direction = np.zeros(len(step))
    direction[np.concatenate([np.setdiff1d(step, len(x) + both), len(x) + both])] = result.ray
    return Stationarity(problem, result, False, direction)
