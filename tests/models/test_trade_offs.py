"""Efficient frontiers and Pareto curves, against single solves."""

import numpy as np
import pytest

import pylcp
from pylcp import models
from tests.support import definite


@pytest.fixture
def market():
    rng = np.random.default_rng(4)
    mean = rng.random(15)
    return mean, definite(rng, 15)


def test_the_frontier_matches_single_solves(market):
    mean, covariance = market
    frontier = models.efficient_frontier(mean, covariance, ub=0.3)
    for wanted in np.linspace(frontier.returns[0], frontier.returns[-1], 9):
        single = pylcp.solve_qp(covariance, np.zeros(15), A=[mean, np.ones(15)], b=[wanted, 1], lb=0, ub=0.3)
        assert frontier.at(wanted) == pytest.approx(single.x, abs=1e-8)


def test_the_pareto_curve_matches_a_weighted_solve(market):
    mean, covariance = market
    curve = models.biobjective_qp(covariance, -mean, None, mean[::-1], lb=-1, ub=1)
    x, first, second = curve.at(0.3)
    single = pylcp.solve_qp(0.7 * covariance, 0.3 * mean[::-1] - 0.7 * mean, lb=-1, ub=1)
    assert x == pytest.approx(single.x)
    assert 0.7 * first + 0.3 * second == pytest.approx(single.objective)
