"""A path has every true breakpoint, and no other."""

import numpy as np
import pytest
from numpy import inf

import pylcp
from pylcp.models import efficient_frontier
from tests.support import checked, definite


def test_a_frontier_with_equal_returns_is_one_point():
    frontier = efficient_frontier([0.001] * 3, 3 * np.eye(3) * 1e-5, ub=0.5, time_limit=20)
    assert frontier.status == "solved"
    assert frontier.weights == pytest.approx(np.full((1, 3), 1 / 3))


def test_a_lasso_path_with_two_similar_features():
    """x = 0 exactly from theta = max |X'y| = 12."""
    X, y = np.array([[2, 2], [-3, -2.9999], [-1, -0.9999]]), np.array([-1, -4, -2])
    Z = np.hstack([X, -X])
    path = pylcp.solve_parametric_qp(Z.T @ Z, -Z.T @ y, lb=0, dq=np.ones(4), interval=(0, inf), time_limit=20)
    assert path.status == "solved" and path.breakpoints[-1] == pytest.approx(12)


@pytest.mark.parametrize("kind", [np.int64, np.int32, np.float32])
def test_a_formula_takes_a_numpy_scalar(kind):
    """On the second piece z = theta - 1."""
    piece = pylcp.solve_parametric_lcp([[1]], [1], dq=[-1], interval=(0, 4)).pieces[1]
    assert piece.formulas()["z"][0](kind(3)) == 2


@pytest.mark.parametrize("difference", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("seed", range(25))
def test_lasso_paths_with_nearly_equal_features(seed, difference):
    rng = np.random.default_rng(seed)
    X, y = rng.normal(size=(12, 5)), rng.normal(size=12)
    X[:, 1] = X[:, 0] + difference * rng.normal(size=12)
    Z = np.hstack([X, -X])
    path = checked(pylcp.ParametricQP(Z.T @ Z, -Z.T @ y, lb=0, dq=np.ones(10), interval=(0, inf)))
    largest = np.abs(X.T @ y).max()
    assert path.breakpoints[-1] == pytest.approx(largest, rel=1e-8)
    for theta in largest * np.geomspace(1e-3, 2, 12):
        x = path.at(theta).x
        weights = x[:5] - x[5:]
        correlations = X.T @ (y - X @ weights)
        assert (np.abs(correlations) <= theta * (1 + 1e-6)).all()
        assert correlations[weights != 0] == pytest.approx(theta * np.sign(weights[weights != 0]), rel=1e-6)


@pytest.mark.parametrize("seed", range(60))
def test_frontiers_with_tied_returns(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 9)
    mean, ub = rng.integers(1, 4, n) * rng.choice([1e-3, 0.1]), rng.choice([0.4, 0.5, 1])
    covariance = (definite(rng, n) if seed % 2 else np.diag(rng.integers(1, 3, n))) * rng.choice([1e-5, 1e-2])
    frontier = efficient_frontier(mean, covariance, ub=ub)
    assert frontier.status == "solved" and pylcp.verify(frontier.result.problem, frontier.result).ok
    assert frontier.weights.sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert (np.abs(np.diff(frontier.returns)) > 1e-9 * mean.max()).all()
    for weights in frontier.weights:
        least = checked(pylcp.QP(covariance, 0 * mean, [-mean], [-mean @ weights * (1 - 1e-12)], [[1] * n], [1], 0, ub))
        assert weights == pytest.approx(least.x, abs=1e-7)


@pytest.mark.parametrize("seed", range(40))
def test_a_path_whose_costs_are_all_tied_never_moves(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 8)
    P, dq = definite(rng, n) * 10.0 ** rng.integers(-6, 3), np.full(n, rng.normal())
    path = checked(pylcp.ParametricQP(P, np.zeros(n), A=[[1] * n], b=[1], lb=0, ub=0.6, dq=dq, interval=(0, inf)))
    assert not len(path.breakpoints) and path.at(1e3).x == pytest.approx(path.at(0).x, abs=1e-6)


def test_a_triple_root_is_found_to_full_accuracy():
    """Feasibility ends at theta = 1, where a row's slack vanishes as (1 - theta)^3."""
    G, dG = [[0, 1, 1], [1, 2, 0], [-3, -2, 3]], [[0, 0, 0], [-1, -1, 0], [0, -1, 1]]
    A, dA = [[-1, -3, 0], [-2, -6, 0]], [[1, 1, -1], [0, 1, 0]]
    changes = {"dq": [0, 1, 0], "dG": dG, "dh": [1, 1, 0], "dA": dA, "interval": (0.5, 2)}
    path = checked(pylcp.ParametricQP(None, [-2, 0, 0], G, [0, -4, 9], A, [6, 13], ub=[5, 5, 0], **changes))
    assert path.breakpoints == pytest.approx([1], abs=1e-10)


@pytest.mark.parametrize("as_lcp", [False, True])
@pytest.mark.parametrize("difference", [1e-7, 1e-8])
@pytest.mark.parametrize("seed", range(12))
def test_a_lasso_path_past_what_can_be_settled_is_right_or_inconclusive(seed, difference, as_lcp):
    """Least squares always has a solution, so no piece is infeasible or unbounded."""
    rng = np.random.default_rng(seed)
    X, y = rng.normal(size=(9, 3)), 10.0 ** rng.choice([0, 6]) * rng.normal(size=9)
    X[:, 1] = X[:, 0] + difference * rng.normal(size=9)
    Z = np.hstack([X, -X])
    kind = pylcp.ParametricLCP if as_lcp else pylcp.ParametricQP
    problem = kind(Z.T @ Z, -Z.T @ y, lb=0, dq=np.ones(6), interval=(0, 2 * np.abs(X.T @ y).max()))
    path = pylcp.solve(problem)
    assert path.pieces[-1].status == "solved"
    if path.status != "inconclusive":
        assert {piece.status for piece in path.pieces} == {"solved"}
        assert pylcp.verify(problem, path).ok
