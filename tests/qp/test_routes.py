"""Each shape of problem takes its own method, and gets the answer of an independent solver."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import pylcp
from stress.truth import conic_minimum
from tests.qp.problems import chain_lp, random_qp
from tests.support import checked

SHAPES = [(30, 60, 5), (120, 100, 20), (6, 900, 1)]
STATUSES = ["solved", "infeasible", "unbounded"]


def assert_matches_clarabel(problem, result):
    X = (problem.G, problem.h, problem.A, problem.b, problem.lb, problem.ub)
    minimum = conic_minimum(problem.P, problem.q, X)
    assert result.objective == pytest.approx(minimum, abs=1e-6)
    gradient = problem.P @ result.x + problem.q
    stationarity = gradient + problem.G.T @ result.z + problem.A.T @ result.y + result.z_box
    np.testing.assert_allclose(stationarity, 0, atol=1e-9)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_definite_qp_takes_the_dual_method(shape):
    problem = random_qp(np.random.default_rng(0), *shape)
    result = checked(problem)
    assert result.stats.stages == ("goldfarb-idnani",)
    assert_matches_clarabel(problem, result)
    assert checked(problem, start=result).stats.pivots == 0


@pytest.mark.parametrize("shape", SHAPES)
def test_a_singular_qp_takes_a_tableau_or_a_working_set(shape):
    qp = random_qp(np.random.default_rng(0), *shape)
    P = qp.P.copy()
    P[0] = P[:, 0] = 0
    problem = pylcp.QP(P, qp.q, qp.G, qp.h, qp.A, qp.b, qp.lb, qp.ub)
    result = checked(problem)
    assert "goldfarb-idnani" not in result.stats.stages
    assert_matches_clarabel(problem, result)
    assert checked(problem, start=result).stats.pivots == 0


@pytest.mark.parametrize(("rows", "variables"), [(60, 40), (200, 200)])
def test_a_dense_lp_matches_highs(rows, variables):
    rng = np.random.default_rng(2)
    G = rng.normal(size=(rows, variables))
    h = rng.random(rows)
    c = rng.normal(size=variables)
    problem = pylcp.LP(c, G, h, lb=-1, ub=2)
    result = checked(problem)
    assert result.objective == pytest.approx(linprog(c, G, h, bounds=(-1, 2)).fun)
    assert checked(problem, start=result).stats.pivots == 0


@pytest.mark.parametrize("status", STATUSES)
def test_a_large_sparse_lp_ends_in_each_status(status):
    checked(chain_lp(status), status)


@pytest.mark.parametrize("status", STATUSES)
def test_a_large_sparse_qp_ends_in_each_status(status):
    lp = chain_lp(status)
    checked(pylcp.QP(lp.G.T @ lp.G, lp.c, lp.G, lp.h, lb=lp.lb, ub=lp.ub), status)


def test_pivot_keeps_a_large_sparse_lp_on_the_tableau():
    assert checked(chain_lp("solved"), method="pivot").method == "pivot"


def test_bounds_of_1e20_are_honoured():
    assert pylcp.solve_lp([-1], ub=1e20).objective == -1e20
    assert pylcp.solve_qp([[1, 0], [0, 0]], [-1, -1], lb=-1e20, ub=1e20).x.tolist() == [1, 1e20]


def test_a_limit_does_not_pass_off_a_point_beyond_a_far_bound():
    """Block pivots first solve without the far bound. That optimum, x[0] = 1e8, is none of the problem's."""
    n = 1100
    q = np.append(-1e8, -np.ones(n - 1))
    ub = np.append(1e7, np.full(n - 1, 5))
    problem = pylcp.QP(sparse.eye_array(n), q, lb=0, ub=ub)
    results = [pylcp.solve(problem, max_iter=most) for most in range(8)]
    assert {result.status for result in results} == {"limit", "solved"}
    assert {result.x[0] for result in results if result.success} == {1e7}
