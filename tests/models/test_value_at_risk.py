"""Portfolios of least value-at-risk, against an LP for each choice of the scenarios in the tail."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

from pylcp import models

LOSSES = np.random.default_rng(1).normal(size=(10, 3))
#: At this level, two of the ten scenarios may exceed the value-at-risk.
LEVEL = 0.8


def least_over_tails(weight_costs, weight_bounds):
    """The least of `weight_costs @ x` plus the value-at-risk."""
    minima = []
    for tail in combinations(range(10), 2):
        rows = np.column_stack([np.delete(LOSSES, tail, axis=0), -np.ones(8)])
        lp = linprog([*weight_costs, 1], rows, np.zeros(8), [[1, 1, 1, 0]], [1], [*weight_bounds, (None, None)])
        minima.append(lp.fun)
    return min(minima)


def value_at_risk(weights):
    return np.sort(LOSSES @ weights)[7]


def test_it_matches_enumeration():
    answer = models.value_at_risk_portfolio(LOSSES, LEVEL)
    assert answer.objective == pytest.approx(least_over_tails([0, 0, 0], [(0, 1)] * 3))
    assert answer.value_at_risk == pytest.approx(value_at_risk(answer.weights))


def test_it_matches_enumeration_with_transaction_costs():
    current = [1, 0, 0]
    answer = models.value_at_risk_portfolio(LOSSES, LEVEL, current=current, fixed_cost=0.05, linear_cost=0.1)
    totals = []
    for traded in product((False, True), repeat=3):
        bounds = [(0, 1) if moves else (weight, weight) for moves, weight in zip(traded, current)]
        # From these weights, the linear cost is 0.1 (1 - x0 + x1 + x2).
        totals.append(0.1 + least_over_tails([-0.1, 0.1, 0.1], bounds) + 0.05 * sum(traded))
    assert answer.objective == pytest.approx(min(totals))
    assert answer.value_at_risk == pytest.approx(value_at_risk(answer.weights))


def test_short_sales_with_no_upper_bounds_where_every_scenario_gains():
    answer = models.value_at_risk_portfolio([[-1, -2], [-1, -3]], 0.5, lb=-1, ub=None)
    assert answer.weights == pytest.approx([-1, 2])
    assert answer.value_at_risk == pytest.approx(-5)
