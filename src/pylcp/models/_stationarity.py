"""Whether a point of a program with complementarity constraints has a feasible direction of descent."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from pylcp._base.input import InputError, dense, matrix, vector
from pylcp._base.types import Dense, MatrixLike, Vector
from pylcp._results import Status
from pylcp._run import Options
from pylcp.models._builder import Answer, Builder

#: The default `active`. It equals the default `tol`, to which our own answers meet their constraints.
_ACTIVE = 1e-8


@dataclass(eq=False)
class Stationarity(Answer):
    """The answer of `b_stationarity`.

    Attributes
    ----------
    stationary : bool or None
        None if the run could not decide.
    direction : ndarray or None
        If the point is not stationary, a feasible direction of descent. It stacks x, y and w.
    status, success, objective, problem, result
        Those of the LPCC over the directions, which is unbounded if the point is not stationary.

    Examples
    --------
    >>> answer = b_stationarity([1, 1], x=[], y=[0], w=[0])
    >>> answer.stationary, answer.direction
    (True, None)
    """

    stationary: bool | None
    direction: Vector | None


def _block(value: MatrixLike | None, name: str, height: int, width: int) -> Dense:
    return np.zeros((height, width)) if value is None else dense(matrix(value, name, height, width))


def b_stationarity(
    gradient: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    w: ArrayLike,
    A: MatrixLike | None = None,
    B: MatrixLike | None = None,
    C: MatrixLike | None = None,
    f: ArrayLike | None = None,
    *,
    active: float = _ACTIVE,
    **options: Unpack[Options],
) -> Stationarity:
    """Decide whether a feasible point of a program with linear complementarity constraints is B-stationary.

    The constraints are::

        A x + B y + C w >= f,  0 <= y ⊥ w >= 0

    The point is B-stationary if `gradient @ direction >= 0` for every direction that stays feasible for a short step.

    Parameters
    ----------
    gradient : (n + 2 m,) array_like
        The objective's gradient at the point, by x, then y, then w.
    x : (n,) array_like
    y, w : (m,) array_like
        The point.
    A : (k, n) array_like or sparse matrix, optional
    B, C : (k, m) array_like or sparse matrix, optional
    f : (k,) array_like, optional
        The rows. A matrix that is left out is zero.
    active : float, default 1e-8
        A y or w up to this counts as zero. A row within this times 1 + |f| of its side counts as active.
    **options
        Those of the global search, such as `time_limit` and `threads`; see `pylcp.solve`.

    Returns
    -------
    Stationarity

    Raises
    ------
    InputError
        If the point misses a constraint by more than `active` allows.

    Examples
    --------
    At y = w = 0, the objective y - w falls as w grows:

    >>> answer = b_stationarity([1, -1], x=[], y=[0], w=[0])
    >>> answer.stationary, answer.direction > 0
    (False, array([False,  True]))
    """
    x = vector(x, "x")
    y = vector(y, "y")
    f = vector([] if f is None else f, "f")
    w = vector(w, "w", len(y))
    n = len(x)
    m = len(y)
    rows = np.hstack([_block(A, "A", len(f), n), _block(B, "B", len(f), m), _block(C, "C", len(f), m)])
    slacks = rows @ np.concatenate([x, y, w]) - f
    allowance = active * (1 + np.abs(f))
    if (slacks < -allowance).any() or (np.abs(np.minimum(y, w)) > active).any():
        raise InputError("the point is not feasible")

    # A variable whose partner is positive must stay zero. Where both are zero, one of the two may grow.
    pinned = np.concatenate([np.zeros(n, bool), w > active, y > active])
    reach = np.where(pinned, 0.0, np.inf)
    both_zero = np.flatnonzero((y <= active) & (w <= active))
    builder = Builder()
    step = builder.variables(n + 2 * m, -reach, reach, cost=vector(gradient, "gradient", n + 2 * m))
    builder.at_least(rows[slacks <= allowance] @ step, 0)
    builder.complementary(step[n + both_zero], step[n + m + both_zero])

    problem, result, _, ray = builder.solve(options)
    if ray is not None:
        return Stationarity(problem, result, stationary=False, direction=ray[step])
    stationary = True if result.status == Status.SOLVED else None
    return Stationarity(problem, result, stationary, direction=None)
