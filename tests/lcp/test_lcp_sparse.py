"""LCPs that are too large to leave their sparse form."""

import numpy as np
import pytest
from scipy import sparse

import pylcp
from tests.support import checked


@pytest.mark.parametrize(("drift", "stages"), [(0, ("projected-gradient", "block")), (0.3, ("block",))])
def test_obstacle_problem_matches_the_dense_answer(drift, stages):
    line = sparse.diags([-1 - drift, 2.0, -1 + drift], [-1, 0, 1], shape=(25, 25))
    M = sparse.kronsum(line, line)
    q = np.cos(np.arange(625) / 40.0)
    result = checked(pylcp.LCP(M, q, ub=20))
    assert result.method == "block"
    assert result.stats.stages == stages
    np.testing.assert_allclose(result.z, pylcp.solve_lcp(M.toarray(), q, ub=20).z, atol=1e-8)
    assert pylcp.solve_lcp(M, q, ub=20, start=result).stats.factorisations == 1


def test_interior_point_guesses_the_basis_of_a_skew_matrix():
    n = 300
    rng = np.random.default_rng(0)
    upper = sparse.diags([rng.uniform(1, 2, n - 1), rng.uniform(1, 2, n - 7)], [1, 7])
    M = upper - upper.T
    z = rng.random(n) * (rng.random(n) < 0.5)
    w = rng.random(n) * (z == 0)
    assert checked(pylcp.LCP(M, w - M @ z)).method == "interior-point+block"


def test_block_pivots_take_over_from_interior_points_on_a_matrix_that_is_not_monotone():
    """A triangular matrix with a positive diagonal is a P-matrix, however large its other entries are."""
    rng = np.random.default_rng(7)
    blocks = np.eye(4) + np.triu(24 * rng.normal(size=(525, 4, 4)), 1)
    result = checked(pylcp.LCP(sparse.block_diag(list(blocks)), rng.normal(size=2100)))
    assert result.stats.stages[0] == "interior-point"
    assert result.method == "block"


def test_huge_problem_without_a_solution():
    M = sparse.diags([np.append(np.ones(9000), 0.0)], [0])
    checked(pylcp.LCP(M, -np.ones(9001)), "infeasible")
