"""Trade-offs between two objectives, as parametric QPs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

import numpy as np
from numpy.typing import ArrayLike

from pylcp._base.input import InputError, dense, quadratic_form, scalar, vector
from pylcp._base.types import Dense, Matrix, MatrixLike, Vector
from pylcp._parametric import ParametricResult, solve_parametric_qp
from pylcp._problems import ParametricQP
from pylcp._results import QPResult, Status
from pylcp._run import Options

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A return may lie this far beyond an end of the frontier, relative to its size, because the ends are rounded.
_BEYOND_END = 1e-9
#: Turning points whose returns differ by this share of the largest mean are one.
_SAME_RETURN = 1e-12
#: The points that a picture has on a whole frontier, and on each piece of a Pareto curve.
_FRONTIER_SAMPLES = 300
_PIECE_SAMPLES = 20
#: A piece is drawn from this share inside its ends, at which the solution may jump or cease to exist.
_INSET = 1e-6


@dataclass(eq=False)
class Curve:
    """A curve that is read from the path of a parametric QP."""

    result: ParametricResult

    @property
    def status(self) -> Status:
        """That of `result`."""
        return self.result.status

    @property
    def success(self) -> bool:
        """That of `result`."""
        return self.result.success


@dataclass(eq=False)
class Frontier(Curve):
    """A mean-variance frontier, by its turning points. Between two, the weights are linear in the return.

    Attributes
    ----------
    weights : (k, n) ndarray
        The portfolio at each turning point, from least variance to most return.
    returns, variances : (k,) ndarray
        The expected return and the variance of each.
    covariance : (n, n) ndarray
        A copy of the covariance of the assets.
    result : ParametricResult
        The minimisers of `variance / 2 - theta * return`, for theta from 0 up. `status` and `success` are its own.

    Examples
    --------
    >>> frontier = efficient_frontier([1, 2], [[1, 0], [0, 1]])
    >>> frontier.returns, frontier.variances
    (array([1.5, 2. ]), array([0.5, 1. ]))
    """

    weights: Dense
    returns: Vector
    variances: Vector
    covariance: Dense

    def at(self, expected_return: float) -> Vector:
        """The efficient portfolio with this expected return.

        Parameters
        ----------
        expected_return : float
            A value between the first and the last of `returns`. Others raise `InputError`.

        Returns
        -------
        (n,) ndarray
            The weight of each asset.

        Examples
        --------
        >>> efficient_frontier([1, 2], [[1, 0], [0, 1]]).at(1.75)
        array([0.25, 0.75])
        """
        wanted = scalar(expected_return, "expected_return")
        count = len(self.returns)
        margin = _BEYOND_END * abs(wanted)
        if not count or not self.returns[0] - margin <= wanted <= self.returns[-1] + margin:
            raise InputError(f"no efficient portfolio between the turning points has the return {wanted:g}")
        position = np.interp(wanted, self.returns, np.arange(count))
        before = int(position)
        after = min(before + 1, count - 1)
        return self.weights[before] + (position - before) * (self.weights[after] - self.weights[before])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw return against standard deviation, with a dot at each turning point. This needs matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from pylcp._plot import plot_tradeoff

        curve = []
        for expected_return in np.linspace(self.returns[0], self.returns[-1], _FRONTIER_SAMPLES):
            weights = self.at(expected_return)
            curve.append((np.sqrt(np.abs(weights @ self.covariance @ weights)), expected_return))
        turning_points = np.column_stack([np.sqrt(self.variances), self.returns])
        return plot_tradeoff(np.array(curve), turning_points, ("standard deviation", "expected return"), ax)


def efficient_frontier(
    mean: ArrayLike,
    covariance: MatrixLike,
    *,
    lb: ArrayLike | None = 0.0,
    ub: ArrayLike | None = None,
    G: MatrixLike | None = None,
    h: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Frontier:
    """Markowitz's mean-variance frontier: the portfolios of least variance for each expected return.

    ::

        minimise    x' covariance x / 2 - theta mean'x,  for every theta >= 0
        subject to  sum(x) = 1,  G x <= h,  lb <= x <= ub

    Parameters
    ----------
    mean : (n,) array_like
        The expected return of each asset.
    covariance : (n, n) array_like or sparse matrix
        Positive semidefinite.
    lb, ub : float, (n,) array_like or None
        Bounds on the weights. The default forbids short sales, and `lb=None` allows them.
    G, h : array_like, optional
        Further inequalities on the weights.
    **options
        `tol`, `time_limit` and `max_iter`, as in `pylcp.solve`.

    Returns
    -------
    Frontier
        The turning points, of which there are none if no portfolio is feasible.

    Examples
    --------
    >>> efficient_frontier([1, 2], [[1, 0], [0, 1]]).weights
    array([[0.5, 0.5],
           [0. , 1. ]])
    """
    mean = vector(mean, "mean")
    n = len(mean)
    P = dense(quadratic_form(covariance, "covariance", n))
    budget = np.ones((1, n))
    result = solve_parametric_qp(P, np.zeros(n), G, h, budget, [1], lb, ub, dq=-mean, interval=(0, np.inf), **options)

    weights = np.array(list(_ends_of_spans(result, n))).reshape(-1, n)
    gains = np.diff(weights @ mean, prepend=-np.inf)
    weights = weights[gains > _SAME_RETURN * np.abs(mean).max(initial=0)]
    if lb is not None or ub is not None:
        weights = np.clip(weights, result.problem.lb, result.problem.ub)
    variances = np.maximum(((weights @ P) * weights).sum(axis=1), 0)
    return Frontier(result, weights, weights @ mean, variances, P.copy())


def _ends_of_spans(result: ParametricResult, n: int) -> Iterator[Vector | None]:
    """x at each finite end of each solved span, in order. A span's own line gives its side of a jump."""
    spans = (span for piece in result.pieces if piece.status == Status.SOLVED for span in piece.spans)
    for span in spans:
        for theta in (span.lo, span.hi):
            if theta == np.inf:
                continue
            unknowns = span._on_line(theta)
            yield _optimum_at(result, theta).x if unknowns is None else unknowns[:n]


def _optimum_at(result: ParametricResult, theta: float) -> QPResult:
    there = result.at(theta)
    assert isinstance(there, QPResult)
    return there


@dataclass(eq=False)
class Pareto(Curve):
    """A Pareto curve: the minimisers of `(1 - weight) * first + weight * second`, for weights from 0 to 1.

    Attributes
    ----------
    result : ParametricResult
        The path, with the weight as its parameter. `status` and `success` are its own.

    Examples
    --------
    >>> biobjective_qp([[1]], [0], [[1]], [-2], ub=1).result.breakpoints
    array([0.5])
    """

    def at(self, weight: float) -> tuple[Vector, float, float]:
        """The point of the curve at one weight. At 0 and 1 it is the limit from inside, which no point dominates.

        Parameters
        ----------
        weight : float
            That of the second objective, from 0 to 1. One that gives no optimum raises `InputError`.

        Returns
        -------
        x : (n,) ndarray
            The minimiser.
        first, second : float
            Its two objectives.

        Examples
        --------
        >>> biobjective_qp([[1]], [0], [[1]], [-2], ub=1).at(0.25)
        (array([0.5]), 0.125, -0.875)
        """
        there = _optimum_at(self.result, weight)
        if not there.success or there.x is None:
            raise InputError(f"at the weight {weight:g} the problem is {there.status}")
        problem = self.result.problem
        assert isinstance(problem, ParametricQP)
        first = _objective(problem.P, problem.q, there.x)
        difference = _objective(problem.dP, problem.dq, there.x)
        return there.x, first, first + difference

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the second objective against the first, with a dot at the end of each piece. This needs matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from pylcp._plot import plot_tradeoff

        curve = []
        ends = []
        for piece in self.result.pieces:
            if piece.status != Status.SOLVED:
                continue
            for share in np.linspace(_INSET, 1 - _INSET, _PIECE_SAMPLES):
                _, first, second = self.at(piece.lo + share * (piece.hi - piece.lo))
                curve.append((first, second))
            ends.append(curve[-1])
        labels = "first objective", "second objective"
        return plot_tradeoff(np.reshape(curve, (-1, 2)), np.reshape(ends, (-1, 2)), labels, ax)


def _objective(P: Matrix | None, q: Vector | None, x: Vector) -> float:
    assert P is not None and q is not None  # `biobjective_qp` fills in zeros
    return float(x @ (0.5 * (P @ x) + q))


def biobjective_qp(
    P1: MatrixLike | None,
    q1: ArrayLike,
    P2: MatrixLike | None,
    q2: ArrayLike,
    G: MatrixLike | None = None,
    h: ArrayLike | None = None,
    A: MatrixLike | None = None,
    b: ArrayLike | None = None,
    lb: ArrayLike | None = None,
    ub: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Pareto:
    """The Pareto curve of two convex quadratic objectives over a polyhedron, by the method of weighted sums.

    ::

        minimise    (1 - weight) (x'P1 x/2 + q1'x) + weight (x'P2 x/2 + q2'x),  for every weight from 0 to 1
        subject to  G x <= h,  A x = b,  lb <= x <= ub

    Parameters
    ----------
    P1, P2 : (n, n) array_like, sparse matrix or None
        Positive semidefinite. None makes that objective linear.
    q1, q2 : (n,) array_like
        The linear parts of the two objectives.
    G, h, A, b, lb, ub : array_like, optional
        The polyhedron, as in `solve_qp`.
    **options
        `tol`, `time_limit`, `max_iter` and `threads`, as in `pylcp.solve`.

    Returns
    -------
    Pareto
        The curve, whose `at(weight)` gives x and its two objectives.

    Examples
    --------
    >>> x, first, second = biobjective_qp([[1]], [0], None, [-1]).at(0.5)
    >>> x, first, second
    (array([1.]), 0.5, -1.0)
    """
    q = vector(q1, "q1")
    n = len(q)
    P = _matrix_or_zero(P1, "P1", n)
    dP = _matrix_or_zero(P2, "P2", n) - P
    dq = vector(q2, "q2", n) - q
    return Pareto(solve_parametric_qp(P, q, G, h, A, b, lb, ub, dP=dP, dq=dq, interval=(0, 1), **options))


def _matrix_or_zero(P: MatrixLike | None, name: str, n: int) -> Dense:
    return np.zeros((n, n)) if P is None else dense(quadratic_form(P, name, n))
