"""Many LCPs: from a warm start, in a sequence, and in a batch."""

import pickle

import numpy as np
import pytest

import pylcp
from tests.support import definite


def test_a_start_at_the_solution_needs_no_pivot():
    rng = np.random.default_rng(1)
    M = definite(rng, 40)
    q = rng.normal(size=40)
    cold = pylcp.solve_lcp(M, q)
    assert cold.stats.pivots > 5
    assert pylcp.solve_lcp(M, q, start=cold).stats.pivots == 0


def test_an_unpickled_solver_keeps_its_basis_between_solves():
    rng = np.random.default_rng(1)
    M = definite(rng, 40)
    path = rng.normal(size=40) + np.cumsum(0.02 * rng.normal(size=(30, 40)), axis=0)
    solver = pickle.loads(pickle.dumps(pylcp.LCPSolver(M)))
    cold, *warm = results = [solver.solve(q) for q in path]
    for q, result in zip(path, results):
        np.testing.assert_allclose(result.z, pylcp.solve_lcp(M, q).z, atol=1e-9)
    assert max(result.stats.pivots for result in warm) < 6 <= cold.stats.pivots


@pytest.mark.parametrize("threads", [1, 2])
def test_batch_matches_single_solves(threads):
    rng = np.random.default_rng(2)
    M = rng.integers(-2, 3, (200, 4, 4))
    q = rng.integers(-2, 3, (200, 4))
    batch = pylcp.solve_lcp_batch(M, q, threads=threads)
    singles = [pylcp.solve_lcp(*data) for data in zip(M, q)]
    assert list(batch.status) == [result.status for result in singles]
    assert set(batch.status) == {"solved", "infeasible"}
    np.testing.assert_allclose(batch.z[batch.success], [result.z for result in singles if result.success])


@pytest.mark.parametrize("threads", [1, 2])
def test_batch_mixes_shared_bounds_with_those_of_each_problem(threads):
    rng = np.random.default_rng(3)
    q = rng.normal(size=(20, 5))
    lb = -rng.random(5)
    ub = rng.random((20, 5))
    batch = pylcp.solve_lcp_batch(np.eye(5), q, lb=lb, ub=ub, threads=threads)
    np.testing.assert_allclose(batch.z, np.clip(-q, lb, ub), atol=1e-14)
