"""A large number that plays no part in the answer leaves it as it was, and one that does is honoured."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy import inf

import pylcp
from pylcp.models import efficient_frontier
from stress import disguise
from tests.support import checked, definite, solved


@pytest.mark.parametrize("far", [1e10, 1e12, 1e15])
def test_an_lcp_with_a_far_bound(far):
    result = pylcp.solve_lcp([[4, 6], [6, 9]], [0.04, 0.08], lb=[-far, 0])
    assert result.status == "solved" and result.z == pytest.approx([-0.01, 0], abs=1e-7)


def test_a_singular_qp_with_a_far_bound():
    """With t = 3 x1 + 2 x2 the objective is t^2/2 - 0.8 t."""
    solved(pylcp.QP([[9, 6], [6, 4]], [-2.4, -1.6], lb=[-1e9, 0]), -0.32)


def test_an_lp_in_a_huge_box():
    solved(pylcp.LP([1, -3, 1], [[-1, 3, -1]], [-0.4], lb=-1e10, ub=1e10), 0.4)


def test_a_box_with_one_wide_variable():
    P = np.pad([[-6, 9, -2, 1, 1], [9, 4, 3, -1, -2], [-2, 3, -8, 7, 0], [1, -1, 7, -10, 0], [1, -2, 0, 0, 2]], (0, 1))
    narrow = pylcp.solve_global_qp(P[:5, :5], [-3, -3, 2, 4, 2], lb=0, ub=1).objective
    solved(pylcp.QP(P, [-3, -3, 2, 4, 2, 1e6], lb=0, ub=[1, 1, 1, 1, 1, 1e12]), narrow)


def test_a_path_with_a_big_row_that_is_never_active():
    P = [[1, 0, 2], [0, 4, 0], [2, 0, 4]]
    q = [2, -3, 2]
    G = [[2, 1, 0], [0, 0, -1], [1, 1, 1]]
    h = [5, 1, 1e9]
    dG = [[0, 0, 0], [0, -2, 0], [0, 0, 0]]
    path = pylcp.solve_parametric_qp(P, q, G, h, lb=0, ub=4, dq=[0, 0, 1], dh=[-3, 0, 0], dG=dG, interval=(-5, 5))
    assert path.breakpoints[0] == pytest.approx(-1.4406197) and pylcp.verify(path.problem, path).ok


def test_a_map_with_far_bounds():
    G = [[-3, 0, 0, 0, 1, 0], [-2, -2, 0, 2, -3, 0], [0, 0, 3, 0, 0, 0], [1, 0, -2, 0, 0, 3]]
    problem = pylcp.BiparametricQP(
        None, [-5, 2, -3, 4, 5, -1], G, [3, 0, 2, 4], lb=0, ub=[1e9, 1e9, 4, 1e9, 4, 4],
        dq=[0, -2, -2, 1, 0, -1], dh=[0, -2, 0, 2],
    )  # fmt: skip
    result = pylcp.solve(problem)
    assert result.status == "solved" and pylcp.verify(problem, result).ok


def test_a_frontier_in_money():
    rng = np.random.default_rng(1)
    mean = 0.2 * rng.random(15)
    factors = rng.normal(size=(15, 30))
    covariance = 0.02 * factors @ factors.T / 15
    plain, money = (efficient_frontier(k * mean, k * k * covariance, ub=0.5, time_limit=5) for k in (1, 1e7))
    assert money.status == "solved" and money.weights == pytest.approx(plain.weights, abs=1e-7)


def test_a_sparse_lp_with_costs_in_millions():
    n = 2100
    rng = np.random.default_rng(0)
    G = sp.diags_array([rng.uniform(0.5, 1.5, n - k) for k in (0, 1, 3)], offsets=[0, 1, 3], format="csr")
    solved(pylcp.LP(-1e6 * rng.uniform(1, 2, n), G, rng.uniform(1, 2, n), lb=0), -1627.8446e6)


def diagonal_lp(first, side, ub=None, n=2100):
    """Maximise the sum of x >= 0, where first * x[0] <= side and the others are at most 1."""
    G = sp.diags_array(np.r_[first, np.ones(n - 1)], format="csr")
    return pylcp.LP(-np.ones(n), G, np.r_[side, np.ones(n - 1)], lb=0, ub=ub)


@pytest.mark.parametrize("scale", [1e-9, 1e15])
def test_a_large_sparse_lp_with_a_rescaled_row(scale):
    result = pylcp.solve(diagonal_lp(scale, scale))
    assert result.status == "solved"
    assert result.objective == pytest.approx(-2100)


def test_a_large_sparse_lp_held_by_a_far_bound():
    result = pylcp.solve(diagonal_lp(0, 1, ub=1e20))
    assert result.status == "solved"
    assert result.objective == pytest.approx(-1e20)


def test_control_of_a_plant_that_runs_away():
    """x' = 1.5 x + u from x = 3, with |u| <= 1: u = -1 throughout, so x_k = 2 + 1.5^k."""
    n = 40
    A = np.hstack([np.eye(n) - 1.5 * np.eye(n, k=-1), -np.eye(n)])
    b = 4.5 * np.eye(n)[0]
    ub = np.repeat([inf, 1], n)
    result = pylcp.solve_qp(np.eye(2 * n), np.zeros(2 * n), A=A, b=b, lb=-ub, ub=ub, time_limit=20)
    assert result.status == "solved" and result.x[:n] == pytest.approx(2 + 1.5 ** np.arange(1, n + 1))


def test_bounds_written_as_rows():
    P = [
        [1, 3, 0, 3, 1, 1, 2, 4, 0, 3], [3, 1, 0, 0, 0, 0, 0, 3, 2, 0], [0, 0, 1, 5, 2, 3, 3, 0, 1, 0],
        [3, 0, 5, 1, 0, 0, 1, 1, 0, 0], [1, 0, 2, 0, 1, 5, 4, 4, 0, 3], [1, 0, 3, 0, 5, 1, 2, 3, 2, 0],
        [2, 0, 3, 1, 4, 2, 1, 0, 0, 5], [4, 3, 0, 1, 4, 3, 0, 1, 0, 0], [0, 2, 1, 0, 0, 2, 0, 0, 1, 4],
        [3, 0, 0, 0, 3, 0, 5, 0, 4, 1],
    ]  # fmt: skip
    G = np.vstack([[0, -2, -3, -1, 4, 3, 0, 0, 3, 0], np.eye(10), -np.eye(10)])
    solved(pylcp.QP(P, [-17, 7, 16, -12, 8, -7, 12, -19, -10, 7], G, [11] + [5] * 10 + [0] * 10), -142.5)


@pytest.mark.parametrize("far", [1e7, 1e12, 1e20])
def test_large_sparse_problems_with_far_bounds(far):
    n = 1500
    rng = np.random.default_rng(0)
    P = sp.diags_array([-1.0, 2.1, -1.0], offsets=[-1, 0, 1], shape=(n, n), format="csr")
    q = rng.normal(size=n)
    G = sp.diags_array([1.0, 1.0], offsets=[0, 1], shape=(n - 1, n), format="csr")
    h = np.where(q[1:] > 0, 1, far)
    assert checked(pylcp.LCP(P, q, ub=far)).z == pytest.approx(checked(pylcp.LCP(P, q)).z, abs=1e-9)
    plain = checked(pylcp.QP(P, q, G[h == 1], h[h == 1]))
    assert checked(pylcp.QP(P, q, G, h, lb=-far, ub=far)).x == pytest.approx(plain.x, abs=1e-8)


def test_a_stretch_that_only_a_far_bound_makes_infeasible():
    path = checked(pylcp.ParametricQP([[1]], [0], [[-1]], [0], ub=1e9, dh=[-1], interval=(1, inf)))
    assert [piece.status for piece in path.pieces] == ["solved", "infeasible"]
    assert path.breakpoints == pytest.approx([1e9], rel=1e-12)


def test_a_variable_between_far_bounds_is_on_neither():
    P = [[1, -1, 1], [-1, 5, -1], [1, -1, 1]]
    problem = pylcp.BiparametricQP(
        P, [0, 0, 0], [[-1, 3, -1]], [7], lb=[-0.5, -inf, -0.5], dq=[0, 0, 0], dh=[1], eps=(-3, 4)
    )
    assert [region.partition for region in checked(problem).regions] == ["BBB"]


@pytest.mark.parametrize("unit", [2.0**-20, 2.0**13, 2.0**26])
@pytest.mark.parametrize("seed", range(6))
def test_the_partitions_of_a_map_do_not_depend_on_units(seed, unit):
    rng = np.random.default_rng(seed)
    P = definite(rng, 3)
    q, dq = rng.normal(size=(2, 3))
    G = rng.normal(size=(2, 3))
    h, dh = rng.random((2, 2))

    def partitions(k):
        changes = {"dq": dq / k, "dh": dh * k, "eps": (-3, 3), "lam": (-3, 3)}
        result = checked(pylcp.BiparametricQP(P / k**2, q / k, G, h * k, lb=0, ub=5 * k, **changes))
        return [shape.partition for shape in (*result.regions, *result.edges, *result.points)]

    assert partitions(unit) == partitions(1)


@pytest.mark.parametrize("reach", [1e9, 1e14, 1e18])
def test_a_tiny_cost_on_a_long_range(reach):
    c = [1, 0, -1 / reach]
    G = [[-1, 0, 0], [0, 1, -1]]
    solved(pylcp.LP(c, G, [-1, 3], lb=0, ub=[inf, inf, reach]), 0)
    checked(pylcp.LP(c, G, [-1, 3], lb=0), "unbounded")


@pytest.mark.parametrize("ridge", [1e-7, 1e-9, 1e-13, 1e-18])
def test_a_far_optimum_hides_no_contradiction(ridge):
    P = ridge * np.eye(2)
    q = [-1, -2]
    G = [[1, -1], [-1, 1]]
    h = [1, -1.0001]
    checked(pylcp.QP(P, q, G, h), "infeasible")
    checked(pylcp.QCQP(q, ridge * P, 1, G, h), "infeasible")
    assert pylcp.QPSolver(P, G).solve(q, h).status == "infeasible"


@pytest.mark.parametrize("M", [1e7, 1e10, 1e12, 1e14])
def test_a_big_m_row_that_is_switched_on(M):
    """The second job starts at least 5 after the first."""
    rows = {"G": [[1, -1, M]], "h": [M - 5], "lb": [0, 0, 1]}
    solved(pylcp.LP([1, 1, 0], **rows, ub=[inf, inf, 1]), 5)
    solved(pylcp.QP(1e-9 * np.eye(3), [1, 1, 0], **rows, ub=[inf, inf, 1]), 5)
    assert pylcp.solve_lp([1, 1, 0], **rows, ub=[2, 2, 1]).status in ("infeasible", "inconclusive")


def test_a_budget_in_billions_that_rounding_puts_out_of_reach():
    result = checked(pylcp.LP([1, 2, 3], A=[[1, 1, 1]], b=[6e9 * (1 + 1e-13)], lb=0, ub=[1e9, 2e9, 3e9]))
    assert result.objective == pytest.approx(14e9) and "rounding" in result.message


@pytest.mark.parametrize("method", ["branch", "benders"])
@pytest.mark.parametrize("seed", range(10))
def test_a_nonconvex_qp_whose_objective_is_tiny_throughout(seed, method):
    rng = np.random.default_rng(seed)
    P = rng.integers(-5, 6, (4, 4))
    q = rng.integers(-5, 6, 4)
    G = np.vstack([rng.integers(-5, 6, (2, 4)), np.ones(4)])
    h = np.array([1, 2, 10])
    plain, tiny = (checked(pylcp.QP(P + P.T, k * q, G, k * h, lb=0), method=method) for k in (1, 1e-8))
    assert 1e16 * tiny.objective == pytest.approx(plain.objective, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("size", [1e-18, 1e18])
def test_a_large_sparse_lp_with_one_cost_far_from_the_others(size):
    lp = diagonal_lp(0, 1, ub=np.r_[1e18, np.full(2099, inf)])
    solved(disguise.rebuilt(lp, c=np.r_[size if size > 1 else -size, lp.c[1:]]), -2099 - (size < 1), rel=1e-9)


def test_a_path_that_jumps_back_from_a_far_bound():
    path = checked(pylcp.ParametricQP(None, [-1], [[-3]], [8], lb=-1e13, ub=1e13, dq=[1], interval=(0, 4)))
    assert path.at(2).x == pytest.approx([-8 / 3], rel=1e-14)


def test_a_path_on_a_far_bound_hides_no_contradiction():
    rows = {"G": [[1, -1], [-1, 1]], "h": [2, -1], "dh": [-1, 0], "lb": -1e13}
    path = checked(pylcp.ParametricQP(None, [1, 1], **rows, interval=(0, 4)))
    assert [(piece.status, piece.hi) for piece in path.pieces] == [("solved", pytest.approx(1)), ("infeasible", 4)]
