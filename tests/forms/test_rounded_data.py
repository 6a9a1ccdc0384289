"""Data that are infeasible by rounding alone are solved, and a real contradiction is not."""

import numpy as np
import pytest

import pylcp
from pylcp.models import efficient_frontier
from stress import disguise
from tests.support import checked, definite, references, solved


def test_an_empty_row_with_a_side_that_should_be_zero():
    solved(pylcp.QP([[1]], [-2], [[0]], [-1e-17]), -2)


def test_an_equality_whose_side_should_be_zero():
    solved(pylcp.LP([1, 1], A=[[1, 1]], b=[0.3 - 0.1 - 0.2], lb=0), 0)


def test_an_lcp_whose_q_should_be_zero():
    assert pylcp.solve_lcp([[0.0]], [0.3 - 0.1 - 0.2]).status == "solved"


def test_bounds_that_cross_by_rounding():
    solved(pylcp.QP([[2]], [0], lb=0.1 + 0.2, ub=0.3), 0.09)


def test_a_real_contradiction_stays_infeasible():
    assert pylcp.solve_lp([1, 1], A=[[1, 1]], b=[-1e-6], lb=0).status == "infeasible"


def test_an_equality_repeated_as_a_rounded_inequality():
    """The exact optimum is 6.1067. Treating the two rows as one gives less, which is as good. More is wrong."""
    G = [[0.06779693, 0.06896365, -0.0933935], [1, -2, 3]]
    h = [0.04827128, -1]
    problem = pylcp.QP(np.eye(3), [-4, 2, 1], G, h, [[-0.11825374, -0.12028878, 0.16290016]], [-0.08419644])
    for tol in (1e-8, 1e-7):
        result = pylcp.solve(problem, tol=tol)
        assert result.status == "solved" and result.objective <= 6.11


@pytest.mark.parametrize(
    "mean, deviation, best",
    [([0.14, 0.15, 0.14], [0.29, 0.22, 0.02], 0.15), ([0.04, 0.1, 0.02], [0.02, 0.07, 0.18], 0.12)],
)
def test_a_singular_covariance_in_single_precision(mean, deviation, best):
    frontier = efficient_frontier(mean, np.outer(deviation, deviation).astype(np.float32), lb=-1, ub=1)
    assert frontier.status == "solved" and pylcp.verify(frontier.result.problem, frontier.result).ok
    assert frontier.weights.sum(axis=1) == pytest.approx(1) and frontier.returns.max() == pytest.approx(best)


def with_side(side):
    """One problem of each class, which is feasible if and only if this side is not negative."""
    row = {"G": [[1, 1]], "h": [side], "lb": 0}
    return [
        pylcp.LCP([[0, 1], [-1, 0]], [1, side]),
        pylcp.LP([1, -1], **row),
        pylcp.QP(np.eye(2), [1, -1], **row),
        pylcp.QP(-np.eye(2), [1, -1], **row),
        pylcp.QCQP([1, -1], np.eye(2), 1, **row),
        pylcp.LPCC([1], [1], [[-1]], [[-1]], [-side], [1], [[1]], [[1]], lb=0),
        pylcp.ParametricQP(np.eye(2), [1, -1], **row, dq=[-1, 0], interval=(0, 3)),
        pylcp.BiparametricQP(np.eye(2), [1, -1], **row, dq=[-1, 0], dh=[0]),
    ]


@pytest.mark.parametrize("k", range(len(with_side(0))))
def test_every_class_tells_rounding_from_a_contradiction(k):
    result = checked(with_side(-1e-13)[k])
    assert "rounding" in result.message and 0 < result.moved <= 1e-13
    checked(with_side(-1e-6)[k], "infeasible")
    assert not checked(with_side(0)[k]).moved


@pytest.mark.parametrize("seed", range(30))
def test_a_frontier_of_few_factors_in_single_precision(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 12)
    mean = 0.2 * rng.random(n)
    factors = 0.2 * rng.normal(size=(n, rng.integers(1, n)))
    exact = factors @ factors.T
    lb = rng.choice([0, -1])
    frontier = efficient_frontier(mean, exact.astype(np.float32), lb=lb, ub=1)
    assert frontier.status == "solved" and pylcp.verify(frontier.result.problem, frontier.result).ok
    assert frontier.weights.sum(axis=1) == pytest.approx(1)
    assert frontier.returns.max() == pytest.approx(-checked(pylcp.LP(-mean, A=[[1] * n], b=[1], lb=lb, ub=1)).objective)
    for weights in frontier.weights:
        least = checked(pylcp.QP(exact, 0 * mean, [-mean], [1e-9 - mean @ weights], [[1] * n], [1], lb, 1))
        assert 0.5 * weights @ exact @ weights == pytest.approx(least.objective, abs=1e-6)


def well_posed(rng):
    """One problem of each class with an interior, a bounded feasible set and no ties."""
    n = 4
    m = 3
    P = definite(rng, n)
    q = rng.normal(size=n)
    G = rng.normal(size=(m, n))
    h = 0.5 + rng.random(m)
    X = {"G": G, "h": h, "lb": -1, "ub": 1}
    dq = rng.normal(size=n)
    return [
        pylcp.LCP(P, q),
        pylcp.LP(q, **X),
        pylcp.QP(P, q, **X),
        pylcp.QP(P - np.eye(n), q, **X),
        pylcp.QCQP(q, P, 0.3, **X),
        pylcp.LPCC(q, dq**2, -G, None, -h, dq, rng.normal(size=(n, n)), P, lb=-1, ub=1),
        pylcp.ParametricQP(P, q, **X, dq=dq, interval=(0, 2)),
        pylcp.BiparametricQP(P, q, **X, dq=dq, dh=h, eps=(0, 2), lam=(0, 2)),
    ]


def optimum_of(result):
    if hasattr(result, "at"):
        return result.at(*[0.7] * (2 if hasattr(result, "regions") else 1)).objective
    return result.objective if hasattr(result, "objective") else result.z


@pytest.mark.parametrize("seed", range(12))
def test_a_well_posed_problem_survives_single_precision(seed):
    rng = np.random.default_rng(seed)
    for problem in well_posed(rng):
        rounded = checked(disguise.in_single_precision(rng, problem))
        assert optimum_of(rounded) == pytest.approx(optimum_of(checked(problem)), abs=2e-5)


@pytest.mark.parametrize("row", references("mpc"))
def test_control_problems_of_robots(row):
    result = checked(pylcp.read(row["path"]))
    assert result.objective == pytest.approx(float(row["minimum"]), rel=1e-6, abs=1e-6)


def test_a_path_that_rounding_makes_infeasible_on_part_of_its_interval():
    rows = {"G": [[0]], "h": [1], "dh": [-1], "A": [[0]], "b": [0.3 - 0.1 - 0.2]}
    path = checked(pylcp.ParametricQP([[1]], [0], **rows, dq=[-2], interval=(0, 4)))
    assert [(piece.status, piece.hi) for piece in path.pieces] == [("solved", pytest.approx(1)), ("infeasible", 4)]


@pytest.mark.parametrize(("big", "side"), [(1e9, -1e-6), (1e12, -1e-3), (1e15, -1)])
def test_one_big_coefficient_makes_no_contradiction_a_rounding(big, side):
    checked(pylcp.LP([1, 1], [[1, big]], [side], lb=0), "infeasible")


def test_a_slight_change_over_a_long_range_is_no_rounding():
    """0 <= x <= 1 - 1e-12 theta"""
    path = checked(pylcp.ParametricQP([[1]], [-1], [[1]], [1], lb=0, dh=[-1e-12], interval=(0, 1e13)))
    assert path.pieces[-1].status == "infeasible" and path.pieces[-1].lo == pytest.approx(1e12)
    problem = pylcp.BiparametricQP([[1]], [-1], [[1]], [1], lb=0, dq=[1], dh=[-1e-15], eps=(0, 1e16), lam=(0, 1))
    assert checked(problem).feasible == pytest.approx((0, 1e15))


def test_a_path_in_tiny_units_is_not_flattened():
    path = checked(pylcp.ParametricQP([[1]], [-1], [[1]], [0], lb=0, dh=[1e-11], interval=(-1, 1)))
    assert path.at(0.5).x == pytest.approx([5e-12], rel=1e-9, abs=0)
