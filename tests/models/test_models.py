from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

import pylcp
from pylcp import models
from tests.support import definite


@pytest.mark.parametrize("quadratic", [False, True])
def test_bilevel_beats_a_grid_and_its_follower_is_optimal(quadratic):
    rng = np.random.default_rng(0)
    f = models.Follower(
        rng.normal(size=3),
        definite(rng, 3) * quadratic,
        rng.normal(size=(3, 1)),
        rng.random((2, 3)),
        [1, 2],
        [[-1], [0.5]],
        0,
        2,
    )
    d = rng.normal(size=3)
    answer = models.bilevel([0.1], d, f, lb=0, ub=3)

    def reply(x):
        return pylcp.solve_qp(f.P, f.q + f.R @ x, f.G, f.h - np.array(f.H) @ x, lb=0, ub=2)

    grid = min(0.1 * x + d @ reply([x]).x for x in np.linspace(0, 3, 601))
    assert grid - 0.02 <= answer.objective <= grid + 1e-9
    assert answer.y @ (0.5 * f.P @ answer.y + f.q + f.R @ answer.x) == pytest.approx(reply(answer.x).objective)


def test_stackelberg_with_two_cournot_followers():
    # Each sells y at the price 12 - tax - y1 - y2, so y = (12 - tax) / 3; the leader may let 5 units through at most.
    firms = [models.Follower([-12], [[2]], [row], lb=0) for row in ([1, 0, 1], [1, 1, 0])]
    answer = models.stackelberg([1], [0, 0], firms, G=[[0, 1, 1]], h=[5], lb=0)
    assert answer.x == pytest.approx([4.5]) and answer.y == pytest.approx([2.5, 2.5])


@pytest.mark.parametrize("costs", [{}, {"current": [1, 0, 0], "fixed_cost": 0.05, "linear_cost": 0.1}])
def test_value_at_risk_matches_enumeration(costs):
    losses = np.random.default_rng(1).normal(size=(10, 3))
    answer, best = models.value_at_risk_portfolio(losses, 0.8, **costs), np.inf
    for dropped, traded in product(combinations(range(10), 2), product((0, 1), repeat=3) if costs else [(1, 1, 1)]):
        kept, sides = np.delete(losses, dropped, 0), [(0, 1) if t else (w, w) for t, w in zip(traded, (1, 0, 0))]
        cost = np.array([-0.1, 0.1, 0.1, 1]) if costs else [0, 0, 0, 1]
        lp = linprog(
            cost, np.column_stack([kept, -np.ones(8)]), np.zeros(8), [[1, 1, 1, 0]], [1], [*sides, (None, None)]
        )
        best = min(best, lp.fun + bool(costs) * (0.1 + 0.05 * sum(traded)))
    assert answer.objective == pytest.approx(best) and answer.value_at_risk == pytest.approx(
        np.sort(losses @ answer.weights)[7]
    )


@pytest.mark.parametrize(("norm", "distance"), [(1, 1), (np.inf, 0.5)])
def test_inverse_lp(norm, distance):
    answer = models.inverse_lp([[1, 1]], [3, 3], [6], [1, 2], norm=norm)
    assert answer.objective == pytest.approx(distance)
    assert answer.c @ answer.x == pytest.approx(linprog(answer.c, A_eq=[[1, 1]], b_eq=answer.b).fun)


def test_cross_validated_svr_beats_a_grid():
    rng = np.random.default_rng(2)
    X = rng.normal(size=(6, 1))
    y, fold = 2 * X[:, 0] + rng.normal(size=6), np.arange(6) % 2
    answer = models.cross_validated_svr(X, y, 2)

    def trained(k, C, epsilon):
        rows, unit = np.column_stack([X[fold != k], np.ones(3)]), np.eye(3)
        G, h = np.block([[rows, -unit], [-rows, -unit]]), np.append(y[fold != k], -y[fold != k]) + epsilon
        return pylcp.solve_qp(np.diag([1, 0, 0, 0, 0]), [0, 0, C, C, C], G, h, lb=[-np.inf, -np.inf, 0, 0, 0]).x[:2]

    def error(planes):
        return np.mean([np.abs(w * X[fold == k, 0] + b - y[fold == k]).mean() for k, (w, b) in enumerate(planes)])

    assert answer.weights[:, 0] == pytest.approx([trained(k, answer.C, answer.epsilon)[0] for k in range(2)])
    assert answer.objective == pytest.approx(error(zip(answer.weights[:, 0], answer.intercepts)))
    assert all(
        answer.objective <= 1e-6 + error([trained(k, *p) for k in range(2)])
        for p in product((0.1, 1, 3, 10), (0, 0.3, 1))
    )


def test_b_stationarity():
    assert models.b_stationarity([-1, 1, 1], [0], [0], [0], [[-1], [-1]], [[1], [0]], [[0], [1]], [0, 0]).stationary
    answer = models.b_stationarity([1, -1], [], [0], [0])
    assert answer.stationary is False and answer.direction[0] == 0 < answer.direction[1]


def test_l0_recovers_a_planted_support():
    A, x = np.random.default_rng(3).normal(size=(5, 10)), np.array([0, 3, 0, 0, 0, 0, -0.01, 0, 0, 0])
    answer = models.l0_minimization(A, A @ x)
    assert answer.nonzeros == 2 and answer.x == pytest.approx(x)


def test_misclassification_is_not_fooled_by_zero_weights():
    answer = models.minimize_misclassification([[0, 0], [1, 1], [0, 1], [1, 0]], [1, 1, -1, -1])
    assert answer.objective == pytest.approx(1) and len(answer.misclassified) == 1


def test_frontier_and_pareto_curve_match_single_solves():
    rng = np.random.default_rng(4)
    mean, covariance = rng.random(15), definite(rng, 15)
    frontier = models.efficient_frontier(mean, covariance, ub=0.3)
    for wanted in np.linspace(frontier.returns[0], frontier.returns[-1], 9):
        single = pylcp.solve_qp(covariance, np.zeros(15), A=[mean, np.ones(15)], b=[wanted, 1], lb=0, ub=0.3)
        assert frontier.at(wanted) == pytest.approx(single.x, abs=1e-8)
    x, first, second = models.biobjective_qp(covariance, -mean, None, mean[::-1], lb=-1, ub=1).at(0.3)
    single = pylcp.solve_qp(0.7 * covariance, 0.3 * mean[::-1] - 0.7 * mean, lb=-1, ub=1)
    assert x == pytest.approx(single.x) and 0.7 * first + 0.3 * second == pytest.approx(single.objective)
