import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

import pylcp
from stress.truth import lcp_is_solvable
from tests.support import checked, definite, references

METHODS = ["auto", "lemke", "principal", "block", "criss-cross", "complete"]


@pytest.mark.parametrize("row", references("lcp"))
def test_siconos_set(row):
    checked(pylcp.read(row["path"]), row["status"])


@pytest.mark.parametrize("row", references("uplcp", lambda row: "example" not in row["file"]))
def test_uplcp_at_fixed_theta(row):
    problem = pylcp.read(row["path"])
    for theta in (0, 0.4871, 0.999):
        checked(problem.at(theta))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [0, 1, 7, 30])
def test_each_method_finds_the_planted_solution(method, n):
    rng = np.random.default_rng(n)
    M, z = definite(rng, n), rng.random(n) * (rng.random(n) < 0.5)
    result = checked(pylcp.LCP(M, rng.random(n) * (z == 0) - M @ z), method=method)
    np.testing.assert_allclose(result.z, z, atol=1e-9)
    assert method in ("auto", result.method)


@pytest.mark.parametrize("method", ["auto", "lemke", "principal", "block"])
def test_large_mixed_problem_uses_delayed_updates(method):
    rng = np.random.default_rng(0)
    skew = rng.normal(size=(300, 300)) / 30
    lb, ub = rng.choice([-np.inf, -1, 0], 300), rng.choice([np.inf, 0.5], 300)
    checked(pylcp.LCP(definite(rng, 300) + skew - skew.T, rng.normal(size=300), lb=lb, ub=ub), method=method)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.integers(1, 4).flatmap(lambda n: arrays(float, (n + 1, n), elements=st.integers(-2, 2))))
def test_auto_decides_every_small_matrix(data):
    M, q = data[1:], data[0]
    checked(pylcp.LCP(M, q), "solved" if lcp_is_solvable(M, q, 0 * q, q + np.inf) else "infeasible")


def test_a_ray_that_proves_nothing_is_inconclusive():
    game = pylcp.LCP([[0, 0, 10, 20], [0, 0, 30, 15], [10, 20, 0, 0], [30, 15, 0, 0]], [-1, -1, -1, -1])
    assert pylcp.solve(game, method="lemke").status == "inconclusive"
    assert checked(game).method == "complete"


def test_covering_vector_chooses_the_solution():
    M, q = [[1, 2], [2, 1]], [-1, -1]
    assert [pylcp.solve_lcp(M, q, method="lemke", covering=d).z.tolist() for d in ([1, 3], [3, 1])] == [[1, 0], [0, 1]]


def test_warm_start_and_solver_keep_the_basis():
    rng = np.random.default_rng(1)
    M, q = definite(rng, 40), rng.normal(size=40)
    cold, solver = pylcp.solve_lcp(M, q), pickle.loads(pickle.dumps(pylcp.LCPSolver(M)))
    assert cold.stats.pivots > 5 and pylcp.solve_lcp(M, q, start=cold).stats.pivots == 0
    for step in range(30):
        q = q + 0.02 * rng.normal(size=40)
        warm = solver.solve(q)
        np.testing.assert_allclose(warm.z, pylcp.solve_lcp(M, q).z, atol=1e-9)
        assert step == 0 or warm.stats.pivots < 6


@pytest.mark.parametrize("threads", [1, 2])
def test_batch_matches_single_solves(threads):
    rng = np.random.default_rng(2)
    M, q = rng.integers(-2, 3, (200, 4, 4)), rng.integers(-2, 3, (200, 4))
    batch = pylcp.solve_lcp_batch(M, q, threads=threads)
    singles = [pylcp.solve_lcp(*data) for data in zip(M, q)]
    assert list(batch.status) == [result.status for result in singles] and set(batch.status) == {"solved", "infeasible"}
    np.testing.assert_allclose(batch.z[batch.success], [result.z for result in singles if result.success])


@pytest.mark.parametrize("drift", [0, 0.3])
def test_sparse_obstacle_problem_matches_the_dense_answer(drift):
    line = sparse.diags([-1 - drift, 2.0, -1 + drift], [-1, 0, 1], shape=(25, 25))
    M, q = sparse.kronsum(line, line), np.cos(np.arange(625) / 40.0)
    result = checked(pylcp.LCP(M, q, ub=20))
    assert result.method == "block"
    np.testing.assert_allclose(result.z, pylcp.solve_lcp(M.toarray(), q, ub=20).z, atol=1e-8)
    assert pylcp.solve_lcp(M, q, ub=20, start=result).stats.factorisations == 1


def test_huge_sparse_problem_without_a_solution():
    M = sparse.diags([np.append(np.ones(9000), 0.0)], [0])
    checked(pylcp.LCP(M, -np.ones(9001)), "infeasible")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"M": [[np.nan]]}, r"M\[0, 0\] is NaN"),
        ({"q": [1j]}, "q must hold real numbers"),
        ({"M": [[1, 2]]}, "M must be square"),
        ({"q": [1, 2]}, "q must have 1 entries"),
        ({"q": ["a"]}, "q must hold real numbers"),
        ({"lb": 2, "ub": 1}, "leave no value between"),
        ({"method": "newton"}, "method must be one of"),
        ({"tol": -1}, "tol must"),
        ({"max_iter": 1.5}, "max_iter must be a whole"),
        ({"start": 3}, "start must be"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(pylcp.InputError, match=cause):
        pylcp.solve_lcp(**({"M": [[1]], "q": [1]} | arguments))


def test_any_dtype_and_layout_works_and_is_left_alone():
    M, q = np.asfortranarray([[2, 1], [0, 2]], np.int8), np.array([-4, 9, -2], np.float32)[::2]
    M.flags.writeable = False
    assert pylcp.solve_lcp(M, q).z.tolist() == [1.5, 1] and q.tolist() == [-4, -2]


def test_verify_rejects_a_wrong_answer():
    problem = pylcp.LCP([[2, 1], [1, 2]], [-4, 1])
    result = pylcp.solve(problem)
    result.z[0] += 1e-5
    assert not pylcp.verify(problem, result).ok
    empty = pylcp.solve_lcp([[0, 0], [0, 1]], [-1, 1])
    assert empty.status == "infeasible" and not pylcp.verify(problem, empty).ok
