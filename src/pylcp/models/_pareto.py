"""Trade-offs between two objectives, as parametric QPs."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from pylcp._base.input import InputError, dense, quadratic_form, scalar, vector
from pylcp._base.types import Vector
from pylcp._parametric import ParametricResult, solve_parametric_qp
from pylcp._results import Status
from pylcp._run import Options


@dataclass(eq=False)
class Curve:
    result: ParametricResult

    @property
    def status(self) -> Status:
        return self.result.status

    @property
    def success(self) -> bool:
        return self.result.success


@dataclass(eq=False)
class Frontier(Curve):
    """The turning points, from least variance to most return. Between two, the weights are linear in the return."""

    weights: Vector
    returns: Vector
    variances: Vector
    covariance: Vector

    def at(self, expected_return: float) -> Vector:
        """The efficient weights with this expected return."""
        wanted, returns = scalar(expected_return, "expected_return"), self.returns
        if not len(returns) or not returns[0] - 1e-9 * abs(wanted) <= wanted <= returns[-1] + 1e-9 * abs(wanted):
            raise InputError(f"no efficient portfolio between the turning points has the return {wanted:g}")
        position = np.interp(wanted, returns, np.arange(len(returns)))
        k = int(position)
        return self.weights[k] + (position - k) * (self.weights[min(k + 1, len(returns) - 1)] - self.weights[k])

    def plot(self, ax: Any = None) -> Any:
        """Draw return against standard deviation, and return the matplotlib axes."""
        from pylcp._plot import plot_tradeoff

        returns = np.linspace(self.returns[0], self.returns[-1], 300)
        curve = [(np.sqrt(np.abs((w := self.at(r)) @ self.covariance @ w)), r) for r in returns]
        return plot_tradeoff(
            curve,
            np.column_stack([np.sqrt(self.variances), self.returns]),
            ("standard deviation", "expected return"),
            ax,
        )


def efficient_frontier(
    mean: Any,
    covariance: Any,
    *,
    lb: Any = 0.0,
    ub: Any = None,
    G: Any = None,
    h: Any = None,
    **options: Unpack[Options],
) -> Frontier:
    """The mean-variance frontier of weights that sum to 1. Its `result` minimises `variance / 2 - theta * return`.

    Examples
    --------
    >>> efficient_frontier([1, 2], [[1, 0], [0, 1]]).weights
    array([[0.5, 0.5],
           [0. , 1. ]])
    """
    mean = vector(mean, "mean")
    n, covariance = len(mean), dense(quadratic_form(covariance, "covariance", len(mean)))
    result = solve_parametric_qp(
        covariance, np.zeros(n), G, h, np.ones((1, n)), [1], lb, ub, dq=-mean, interval=(0, np.inf), **options
    )
    corners = [
        result.at(theta).x if span.line is None else span._on_line(theta)[:n]
        for piece in result.pieces
        if piece.status == Status.SOLVED
        for span in piece.spans
        for theta in (span.lo, span.hi)
        if theta < np.inf
    ]
    weights = np.array(corners).reshape(-1, n)
    weights = weights[np.diff(weights @ mean, prepend=-np.inf) > 1e-12 * np.abs(mean).max(initial=0)]
    weights = np.clip(weights, result.problem.lb, result.problem.ub) if lb is not None or ub is not None else weights
    return Frontier(
        result,
        weights,
        weights @ mean,
        np.maximum(((weights @ covariance) * weights).sum(axis=1), 0),
        covariance.copy(),
    )


@dataclass(eq=False)
class Pareto(Curve):
    """The minimisers of `(1 - weight) * first + weight * second`, for weights from 0 to 1."""

    def at(self, weight: float) -> tuple[Vector, float, float]:
        """x and its two objectives. At 0 and 1 it is the limit from inside, which no other point dominates."""
        p: Any = self.result.problem
        there = self.result.at(weight)
        if not there.success:
            raise InputError(f"at the weight {weight:g} the problem is {there.status}")
        first = float(there.x @ (0.5 * (p.P @ there.x) + p.q))
        return there.x, first, first + float(there.x @ (0.5 * (p.dP @ there.x) + p.dq))

    def plot(self, ax: Any = None) -> Any:
        """Draw the second objective against the first, and return the matplotlib axes."""
        from pylcp._plot import plot_tradeoff

        solved = [piece for piece in self.result.pieces if piece.status == Status.SOLVED]
        rows = [[self.at(p.lo + t * (p.hi - p.lo))[1:] for t in np.linspace(1e-6, 1 - 1e-6, 20)] for p in solved]
        return plot_tradeoff(
            np.reshape(rows, (-1, 2)), [row[-1] for row in rows], ("first objective", "second objective"), ax
        )


def biobjective_qp(
    P1: Any, q1: Any, P2: Any, q2: Any, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None,
    ub: Any = None, **options: Unpack[Options],
) -> Pareto:  # fmt: skip
    """The Pareto curve of two convex objectives `x'Px/2 + q'x` over a polyhedron. A P may be None."""
    q1 = vector(q1, "q1")
    P1, P2 = (
        np.zeros((len(q1),) * 2) if P is None else dense(quadratic_form(P, name, len(q1)))
        for P, name in ((P1, "P1"), (P2, "P2"))
    )
    dq = vector(q2, "q2", len(q1)) - q1
    return Pareto(solve_parametric_qp(P1, q1, G, h, A, b, lb, ub, dP=P2 - P1, dq=dq, interval=(0, 1), **options))
