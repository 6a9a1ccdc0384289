"""Portfolios of least value-at-risk over scenarios."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from pylcp._base.input import InputError, dense, matrix, real_array, scalar, vector
from pylcp._problems import LP, polyhedron
from pylcp._run import Options
from pylcp.models._builder import Answer, Builder


@dataclass(eq=False)
class Portfolio(Answer):
    """The objective is `value_at_risk + transaction_cost`."""

    weights: Any
    value_at_risk: Any
    transaction_cost: Any


def _cost(value: Any, name: str, n: int) -> np.ndarray:
    array = real_array(value, name)
    cost = np.full(n, array) if array.ndim == 0 else vector(array, name, n)
    if (cost < 0).any():
        raise InputError(f"{name} must not be negative")
    return cost


def value_at_risk_portfolio(
    losses: Any, level: float = 0.95, *, probabilities: Any = None, G: Any = None, h: Any = None, lb: Any = 0.0,
    ub: Any = 1.0, current: Any = None, fixed_cost: Any = 0.0, linear_cost: Any = 0.0, **options: Unpack[Options],
) -> Portfolio:  # fmt: skip
    """The weights, summing to 1, that minimise the loss not exceeded with probability `level`.

    `losses` has a row for each scenario and a column for each asset. Moving a weight away from `current` costs
    `fixed_cost`, plus `linear_cost` for each unit.
    """
    losses, level, builder = dense(matrix(losses, "losses", -1, -1)), scalar(level, "level"), Builder()
    (k, n), X = (
        losses.shape,
        polyhedron(LP(np.zeros(losses.shape[1]), G, h, np.ones((1, losses.shape[1])), [1], lb, ub)),
    )
    p = np.full(k, 1 / max(k, 1)) if probabilities is None else vector(probabilities, "probabilities", k)
    if not 0 < level < 1 or (p <= 0).any() or abs(p.sum() - 1) > 1e-9:
        raise InputError("level must lie between 0 and 1, and the probabilities must be positive and sum to 1")
    fixed, linear = _cost(fixed_cost, "fixed_cost", n), _cost(linear_cost, "linear_cost", n)
    # The threshold minimises the conditional value-at-risk, whose optimality conditions are (2.2) of Hu's thesis.
    weights, threshold = builder.variables(n, X.lb, X.ub), builder.variables(1, cost=1)
    excess, share = builder.variables(k), builder.variables(k)
    builder.within(X, weights)
    builder.complementary(excess, 1, (-1, share))
    builder.complementary(share, 0, (1, excess), (np.ones((k, 1)), threshold), (-losses, weights))
    builder.equal(1 - level, (p[None], share))
    if np.isfinite(
        reach := np.maximum(losses * X.lb, losses * X.ub).sum(axis=1) if (X.lb < 0).any() else losses.max(axis=1)
    ).all():
        least = np.minimum(losses * X.lb, losses * X.ub).sum(axis=1) if (X.lb < 0).any() else losses.min(axis=1)
        builder.lb[threshold] = floor = np.sort(least)[np.searchsorted(np.cumsum(p[np.argsort(least)]), level - 1e-9)]
        builder.at_least(0, (np.maximum(reach - floor, 0), share), (-1, excess))
    if current is not None:
        current = vector(current, "current", n)
        trade, trading = builder.absolute(current, (1, weights), cost=linear), builder.variables(n, 0, cost=fixed)
        builder.complementary(trade, 1, (-1, trading))
        if np.isfinite(most := np.maximum(X.ub - current, current - X.lb)).all():
            builder.at_least(0, (most, trading), (-1, trade))
    elif fixed.any() or linear.any():
        raise InputError("transaction costs need the current weights")
    problem, result, x, var = builder.solve(options, weights, threshold)
    return Portfolio(
        problem, result, x, *((None, None) if x is None else (float(var[0]), result.objective - float(var[0])))
    )
