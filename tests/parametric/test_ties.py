"""Ties and nearly equal columns: a path has every true breakpoint, and no other."""

from functools import cache

import numpy as np
import pytest
from numpy import inf

import pylcp
from pylcp.models import efficient_frontier
from tests.support import checked, definite


def lasso(X, y, interval=(0, inf), kind=pylcp.ParametricQP):
    """Least squares with theta times the 1-norm. The weights are split into their positive and negative parts."""
    split = np.hstack([X, -X])
    return kind(split.T @ split, -split.T @ y, lb=0, dq=np.ones(split.shape[1]), interval=interval)


def test_a_lasso_path_with_two_similar_features():
    """x = 0 exactly from theta = max |X'y| = 12."""
    X = np.array([[2, 2], [-3, -2.9999], [-1, -0.9999]])
    y = np.array([-1, -4, -2])
    path = pylcp.solve(lasso(X, y), time_limit=20)
    assert path.status == "solved"
    assert path.breakpoints[-1] == pytest.approx(12)


@pytest.mark.parametrize("difference", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("seed", range(25))
def test_lasso_paths_with_nearly_equal_features(seed, difference):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(12, 5))
    y = rng.normal(size=12)
    X[:, 1] = X[:, 0] + difference * rng.normal(size=12)
    path = checked(lasso(X, y))
    largest = np.abs(X.T @ y).max()
    assert path.breakpoints[-1] == pytest.approx(largest, rel=1e-8)
    for theta in largest * np.geomspace(1e-3, 2, 12):
        positive, negative = np.split(path.at(theta).x, 2)
        weights = positive - negative
        correlations = X.T @ (y - X @ weights)
        used = weights != 0
        assert (np.abs(correlations) <= theta * (1 + 1e-6)).all()
        assert correlations[used] == pytest.approx(theta * np.sign(weights[used]), rel=1e-6)


@pytest.mark.parametrize("kind", [pylcp.ParametricQP, pylcp.ParametricLCP])
@pytest.mark.parametrize("difference", [1e-7, 1e-8])
class TestALassoPathPastWhatCanBeSettled:
    """X'X is singular but for rounding."""

    @staticmethod
    @cache
    def path(seed, difference, kind):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(9, 3))
        y = 10.0 ** rng.choice([0, 6]) * rng.normal(size=9)
        X[:, 1] = X[:, 0] + difference * rng.normal(size=9)
        return pylcp.solve(lasso(X, y, (0, 2 * np.abs(X.T @ y).max()), kind))

    @pytest.mark.parametrize("seed", range(12))
    def test_it_is_right_or_inconclusive(self, seed, difference, kind):
        path = self.path(seed, difference, kind)
        is_solved = all(piece.status == "solved" for piece in path.pieces)
        assert path.pieces[-1].status == "solved"
        assert path.status == ("solved" if is_solved else "inconclusive")
        assert pylcp.verify(path.problem, path).ok == is_solved

    @pytest.mark.parametrize("seed", range(12))
    def test_no_piece_denies_that_least_squares_has_a_solution(self, seed, difference, kind):
        path = self.path(seed, difference, kind)
        assert {piece.status for piece in path.pieces} <= {"solved", "inconclusive"}


def test_a_frontier_with_equal_returns_is_one_point():
    frontier = efficient_frontier([0.001] * 3, 3 * np.eye(3) * 1e-5, ub=0.5, time_limit=20)
    assert frontier.status == "solved"
    assert frontier.weights == pytest.approx(np.full((1, 3), 1 / 3))


def least_risk(covariance, mean, target, ub):
    """The weights of least variance whose return reaches the target."""
    n = len(mean)
    problem = pylcp.QP(covariance, np.zeros(n), G=[-mean], h=[-target], A=np.ones((1, n)), b=[1], lb=0, ub=ub)
    return checked(problem).x


@pytest.mark.parametrize("seed", range(60))
def test_frontiers_with_tied_returns(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 9)
    mean = rng.integers(1, 4, n) * rng.choice([1e-3, 0.1])
    ub = rng.choice([0.4, 0.5, 1])
    shape = definite(rng, n) if seed % 2 else np.diag(rng.integers(1, 3, n))
    covariance = shape * rng.choice([1e-5, 1e-2])
    frontier = efficient_frontier(mean, covariance, ub=ub)
    assert frontier.status == "solved"
    assert pylcp.verify(frontier.result.problem, frontier.result).ok
    assert frontier.weights.sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert (np.abs(np.diff(frontier.returns)) > 1e-9 * mean.max()).all()
    for weights in frontier.weights:
        target = mean @ weights * (1 - 1e-12)
        assert weights == pytest.approx(least_risk(covariance, mean, target, ub), abs=1e-7)


@pytest.mark.parametrize("seed", range(40))
def test_a_path_whose_costs_are_all_tied_never_moves(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 8)
    P = definite(rng, n) * 10.0 ** rng.integers(-6, 3)
    dq = np.full(n, rng.normal())
    path = checked(pylcp.ParametricQP(P, np.zeros(n), A=[[1] * n], b=[1], lb=0, ub=0.6, dq=dq, interval=(0, inf)))
    assert len(path.breakpoints) == 0
    assert path.at(1e3).x == pytest.approx(path.at(0).x, abs=1e-6)
