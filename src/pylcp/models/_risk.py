"""Portfolios of least value-at-risk over scenarios."""

from dataclasses import dataclass
from typing import NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from pylcp._base.input import InputError, dense, matrix, real_array, scalar, vector
from pylcp._base.types import Dense, MatrixLike, Vector
from pylcp._problems import LP, Polyhedron, polyhedron
from pylcp._run import Options
from pylcp.models._affine import Variables
from pylcp.models._builder import Answer, Builder

#: A sum of probabilities may miss 1, or the level, by this much through rounding.
_ROUNDED_PROBABILITY = 1e-9


@dataclass(eq=False)
class Portfolio(Answer):
    """The answer of `value_at_risk_portfolio`.

    Attributes
    ----------
    weights : ndarray or None
        The share of each asset. None if no portfolio was found.
    value_at_risk : float or None
        The least loss that is not exceeded with the given probability.
    transaction_cost : float or None
        The cost of moving from the current weights.
    objective : float
        The sum of those two.
    status, success, problem, result
        The outcome, with the LPCC that was solved and its result.

    Examples
    --------
    >>> answer = value_at_risk_portfolio([[1, 3], [2, 4]], 0.5, current=[0, 1], fixed_cost=0.25)
    >>> answer.weights, answer.value_at_risk, answer.transaction_cost
    (array([1., 0.]), 1.0, 0.5)
    """

    weights: Vector | None
    value_at_risk: float | None
    transaction_cost: float | None


class _Scenarios(NamedTuple):
    """A row of `losses` and a probability for each scenario, and the `level` of the quantile."""

    losses: Dense
    probabilities: Vector
    level: float

    def loss_range(self, X: Polyhedron) -> tuple[Vector, Vector]:
        """Bounds on each scenario's loss, for weights that sum to 1. They need not be finite if a weight has none."""
        if (X.lb >= 0).all():
            return self.losses.min(axis=1), self.losses.max(axis=1)
        with np.errstate(invalid="ignore"):
            at_lower = self.losses * X.lb
            at_upper = self.losses * X.ub
            return np.minimum(at_lower, at_upper).sum(axis=1), np.maximum(at_lower, at_upper).sum(axis=1)

    def quantile(self, values: Vector) -> float:
        """The value-at-risk of these losses, one for each scenario."""
        order = np.argsort(values)
        covered = np.cumsum(self.probabilities[order])
        return float(values[order][np.searchsorted(covered, self.level - _ROUNDED_PROBABILITY)])


def _scenarios(losses: Dense, probabilities: ArrayLike | None, level: float) -> _Scenarios:
    k = len(losses)
    p = np.full(k, 1 / max(k, 1)) if probabilities is None else vector(probabilities, "probabilities", k)
    if not 0 < level < 1 or (p <= 0).any() or abs(p.sum() - 1) > _ROUNDED_PROBABILITY:
        raise InputError("level must lie between 0 and 1, and the probabilities must be positive and sum to 1")
    return _Scenarios(losses, p, level)


def _cost_by_asset(value: ArrayLike, name: str, n: int) -> Vector:
    array = real_array(value, name)
    cost = np.full(n, array) if array.ndim == 0 else vector(array, name, n)
    if (cost < 0).any():
        raise InputError(f"{name} must not be negative")
    return cost


def _add_value_at_risk(builder: Builder, weights: Variables, X: Polyhedron, scenarios: _Scenarios) -> Variables:
    """A threshold that minimises the conditional value-at-risk, by the optimality conditions (2.2) of Hu's thesis.

    `share` is the part of each scenario that lies in the tail. It is the multiplier divided by the probability, which
    keeps every pair on one scale however unlikely its scenario.
    """
    least, most = scenarios.loss_range(X)
    floor = scenarios.quantile(least) if np.isfinite(most).all() else -np.inf
    threshold = builder.variables(1, lb=floor, cost=1)
    excess = builder.variables(len(least))
    share = builder.variables(len(least))
    builder.complementary(excess, 1 - share)
    builder.complementary(share, excess + threshold - scenarios.losses @ weights)
    builder.equal(scenarios.probabilities[None] @ share, 1 - scenarios.level)
    if floor > -np.inf:  # the pairs imply these rows, but the relaxation does not
        builder.at_least(np.maximum(most - floor, 0) * share, excess)
    return threshold


def _add_transaction_costs(
    builder: Builder, weights: Variables, X: Polyhedron, current: Vector, fixed: Vector, linear: Vector
) -> None:
    trade = builder.absolute(weights - current, cost=linear)
    trading = builder.count_positive(trade, cost=fixed)
    largest_trade = np.maximum(X.ub - current, current - X.lb)
    if np.isfinite(largest_trade).all():  # without these rows, the relaxation would pay no fixed cost
        builder.at_least(largest_trade * trading, trade)


def value_at_risk_portfolio(
    losses: MatrixLike,
    level: float = 0.95,
    *,
    probabilities: ArrayLike | None = None,
    G: MatrixLike | None = None,
    h: ArrayLike | None = None,
    lb: ArrayLike | None = 0.0,
    ub: ArrayLike | None = 1.0,
    current: ArrayLike | None = None,
    fixed_cost: ArrayLike = 0.0,
    linear_cost: ArrayLike = 0.0,
    **options: Unpack[Options],
) -> Portfolio:
    """Find the portfolio of least value-at-risk over a set of scenarios, transaction costs included.

    The problem is::

        minimise    t + fixed_cost'(x != current) + linear_cost'|x - current|
        subject to  Prob(losses @ x <= t) >= level
                    sum(x) = 1,  G x <= h,  lb <= x <= ub

    Parameters
    ----------
    losses : (k, n) array_like or sparse matrix
        A row for each scenario, and a column for each asset.
    level : float, default 0.95
        Strictly between 0 and 1.
    probabilities : (k,) array_like, optional
        Positive, with a sum of 1. By default they are equal.
    G : (m, n) array_like or sparse matrix, optional
    h : (m,) array_like, optional
        Further limits on the weights.
    lb, ub : float, (n,) array_like or None, default 0 and 1
        Bounds on the weights. Finite ones tighten the relaxation.
    current : (n,) array_like, optional
        The weights that are held now. Transaction costs need them.
    fixed_cost, linear_cost : float or (n,) array_like, default 0
        The cost of moving a weight at all, and that for each unit it moves. Neither may be negative.
    **options
        Those of the global search, such as `gap`, `time_limit` and `threads`; see `pylcp.solve`.

    Returns
    -------
    Portfolio

    Examples
    --------
    At this level the crash in the last scenario does not count, and the two assets hedge each other in the rest:

    >>> answer = value_at_risk_portfolio([[2, 0], [0, 2], [1, 1], [9, 9]], 0.75)
    >>> answer.weights, answer.value_at_risk
    (array([0.5, 0.5]), 1.0)
    """
    losses = dense(matrix(losses, "losses", -1, -1))
    level = scalar(level, "level")
    n = losses.shape[1]
    X = polyhedron(LP(np.zeros(n), G, h, np.ones((1, n)), [1], lb, ub))
    scenarios = _scenarios(losses, probabilities, level)
    fixed = _cost_by_asset(fixed_cost, "fixed_cost", n)
    linear = _cost_by_asset(linear_cost, "linear_cost", n)
    if current is None and (fixed.any() or linear.any()):
        raise InputError("transaction costs need the current weights")

    builder = Builder()
    weights = builder.variables(n, X.lb, X.ub)
    builder.within(X, weights)
    threshold = _add_value_at_risk(builder, weights, X, scenarios)
    if current is not None:
        _add_transaction_costs(builder, weights, X, vector(current, "current", n), fixed, linear)

    problem, result, point, _ = builder.solve(options)
    if point is None:
        return Portfolio(problem, result, weights=None, value_at_risk=None, transaction_cost=None)
    value_at_risk = point[threshold].item()
    return Portfolio(problem, result, point[weights], value_at_risk, result.objective - value_at_risk)
