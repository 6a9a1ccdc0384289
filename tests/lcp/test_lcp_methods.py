"""Each method on dense problems whose answer is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import pylcp
from pivot._complementary.lcp import LcpKernel, Method
from pivot._core.budget import Limits, Outcome
from stress import lcp
from stress.truth import lcp_is_solvable
from tests.support import checked, definite, references

METHODS = ["auto", *lcp.METHODS]


def large_mixed_problem():
    """Dense, strictly monotone and not symmetric, with every kind of bound. Returns its one solution too."""
    n = 300
    rng = np.random.default_rng(0)
    half_skew = rng.normal(size=(n, n)) / 30
    M = definite(rng, n) + half_skew - half_skew.T
    lb = rng.choice([-np.inf, -1, 0], n)
    ub = rng.choice([np.inf, 0.5], n)
    z = np.clip(rng.normal(size=n), lb, ub)
    w = rng.random(n) * (z == lb) - rng.random(n) * (z == ub)
    return pylcp.LCP(M, w - M @ z, lb=lb, ub=ub), z


@st.composite
def small_integer_problems(draw):
    n = draw(st.integers(1, 4))
    entries = st.integers(-2, 2)
    M = draw(arrays(float, (n, n), elements=entries))
    q = draw(arrays(float, n, elements=entries))
    return M, q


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
    M = definite(rng, n)
    z = rng.random(n) * (rng.random(n) < 0.5)
    w = rng.random(n) * (z == 0)
    result = checked(pylcp.LCP(M, w - M @ z), method=method)
    np.testing.assert_allclose(result.z, z, atol=1e-9)
    assert method in ("auto", result.method)


@pytest.mark.parametrize("method", ["auto", "block"])
def test_block_pivots_solve_a_large_mixed_problem(method):
    problem, z = large_mixed_problem()
    result = checked(problem, method=method)
    np.testing.assert_allclose(result.z, z, atol=1e-9)
    assert result.stats.stages == ("block",)


@pytest.mark.parametrize("method", [Method.LEMKE, Method.PRINCIPAL], ids=lambda method: method.name)
def test_a_large_tableau_delays_its_updates_and_stays_true(method):
    """A wrong update would only cost a refactorisation and a recovery, so the answer alone could not show it."""
    problem, z = large_mixed_problem()
    kernel = LcpKernel(problem.M, problem.lb, problem.ub)
    assert kernel.solve(problem.q, method, 1e-8, Limits()) == Outcome.SOLVED
    np.testing.assert_allclose(kernel.answer()[0], z, atol=1e-9)
    assert kernel.factorisations == 1
    assert 0 < kernel.delayed_pivots < kernel.pivots  # some still wait, and the others were applied on the way


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(small_integer_problems())
def test_auto_decides_every_small_matrix(data):
    M, q = data
    solvable = lcp_is_solvable(M, q, np.zeros(len(q)), np.full(len(q), np.inf))
    checked(pylcp.LCP(M, q), "solved" if solvable else "infeasible")


def test_a_ray_that_proves_nothing_is_inconclusive():
    game = pylcp.LCP([[0, 0, 10, 20], [0, 0, 30, 15], [10, 20, 0, 0], [30, 15, 0, 0]], [-1, -1, -1, -1])
    assert pylcp.solve(game, method="lemke").status == "inconclusive"
    assert checked(game).method == "complete"


@pytest.mark.parametrize(("covering", "z"), [([1, 3], [1, 0]), ([3, 1], [0, 1])])
def test_covering_vector_chooses_the_solution(covering, z):
    result = pylcp.solve_lcp([[1, 2], [2, 1]], [-1, -1], method="lemke", covering=covering)
    assert result.z.tolist() == z


def test_verify_rejects_a_point_that_is_slightly_off():
    problem = pylcp.LCP([[2, 1], [1, 2]], [-4, 1])
    result = checked(problem)
    result.z[0] += 1e-5
    assert not pylcp.verify(problem, result).ok


def test_verify_rejects_the_certificate_of_another_problem():
    infeasible = checked(pylcp.LCP([[0, 0], [0, 1]], [-1, 1]), "infeasible")
    assert not pylcp.verify(pylcp.LCP([[2, 1], [1, 2]], [-4, 1]), infeasible).ok
