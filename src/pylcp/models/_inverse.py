"""Inverse linear programming: the nearest data under which an observed decision is optimal."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from pylcp._base.input import InputError, dense, matrix, vector
from pylcp._base.types import MatrixLike, Vector
from pylcp._problems import LP, polyhedron
from pylcp._run import Options
from pylcp.models._affine import Affine, joined
from pylcp.models._builder import Answer, Builder
from pylcp.models._optimality import InnerProblem, require_optimal
from pylcp.models._stationarity import Stationarity as Stationarity  # released pickles name it in this module


@dataclass(eq=False)
class InverseLP(Answer):
    """The answer of `inverse_lp`.

    Attributes
    ----------
    x, b, c : ndarray or None
        A point, and data of an LP for which it is optimal. None if none were found.
    objective : float
        Their distance from the observations.
    status, success, problem, result
        The outcome, with the LPCC that was solved and its result.

    Examples
    --------
    Observations that are already consistent stay as they are:

    >>> answer = inverse_lp([[1, 1]], x=[6, 0], b=[6], c=[1, 2])
    >>> answer.x, answer.b, answer.c
    (array([6., 0.]), array([6.]), array([1., 2.]))
    """

    x: Vector | None
    b: Vector | None
    c: Vector | None


def _minimise_norm(builder: Builder, errors: Affine, norm: float) -> None:
    if norm == 1:
        builder.absolute(errors, cost=1)
        return
    sizes = builder.absolute(errors, cost=0)
    largest = builder.variables(1, lb=0, cost=1)
    builder.at_least(largest, sizes)


def inverse_lp(
    A: MatrixLike,
    x: ArrayLike,
    b: ArrayLike,
    c: ArrayLike,
    *,
    G: MatrixLike | None = None,
    h: ArrayLike | None = None,
    norm: float = 1,
    **options: Unpack[Options],
) -> InverseLP:
    """Find the point and the LP data, nearest to the observed ones, for which the point is optimal.

    The problem is::

        minimise    ‖(x, b, c) - observed‖
        subject to  x minimises c'x over A x = b, x >= 0
                    G (b, c) <= h

    Parameters
    ----------
    A : (m, n) array_like or sparse matrix
        The LP's matrix, which is taken as exact.
    x : (n,) array_like
    b : (m,) array_like
    c : (n,) array_like
        The observed decision, sides and costs.
    G : (k, m + n) array_like or sparse matrix, optional
    h : (k,) array_like, optional
        Limits on b followed by c.
    norm : {1, inf}, default 1
    **options
        Those of the global search, such as `gap`, `time_limit` and `threads`; see `pylcp.solve`.

    Returns
    -------
    InverseLP

    Examples
    --------
    Both variables are in use, so their costs must be equal:

    >>> inverse_lp([[1, 1]], x=[3, 3], b=[6], c=[1, 2], norm=float("inf")).c
    array([1.5, 1.5])
    """
    A = dense(matrix(A, "A", -1, -1))
    m, n = A.shape
    observed = np.concatenate([vector(x, "x", n), vector(b, "b", m), vector(c, "c", n)])
    if norm not in (1, np.inf):
        raise InputError(f"norm must be 1 or infinity, not {norm!r}")

    builder = Builder()
    decision = builder.variables(n)
    sides = builder.variables(m)
    costs = builder.variables(n)
    # As -A x = -b, the multipliers are the usual duals, with reduced costs c - A'u.
    lp = InnerProblem(None, costs, -A, -sides, nonnegative=np.ones(n, bool), equalities=True)
    require_optimal(builder, decision, lp)
    builder.within(polyhedron(LP(np.zeros(m + n), G, h)), joined(sides, costs))
    _minimise_norm(builder, joined(decision, sides, costs) - observed, norm)

    problem, result, point, _ = builder.solve(options)
    if point is None:
        return InverseLP(problem, result, x=None, b=None, c=None)
    return InverseLP(problem, result, point[decision], point[sides], point[costs])
