"""The search for large sparse problems, run on small ones by lowering the sizes at which it takes over."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import pylcp
from pivot._core.budget import Outcome
from pylcp._lp.highs import SparseSimplex
from pylcp._search import pairs, presolve
from stress.truth import lpcc_minimum
from tests.support import checked, random_lpcc


@pytest.fixture(autouse=True)
def no_tableau(monkeypatch):
    monkeypatch.setattr(pairs, "MOST_NODE_ENTRIES", 0)
    monkeypatch.setattr(presolve, "MOST_SIMPLEX_ENTRIES", 0)


def sparse_lpcc(seed, cheaper=0, tighter=0):
    """Lower costs can make the problem unbounded, and tighter rows infeasible."""
    base = random_lpcc(3, 5, 3, seed)
    c = base.c - cheaper
    d = base.d - 2 * cheaper
    return pylcp.LPCC(c, d, base.A, base.B, base.f + tighter, base.q, base.N, csr_array(base.M), lb=0)


def enumerated_minimum(problem):
    rows = (problem.A, problem.B, problem.f)
    complementarity = (problem.q, problem.N, problem.M.toarray())
    return lpcc_minimum(problem.c, problem.d, *rows, *complementarity, problem.lb, problem.lb + np.inf)


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_it_matches_enumeration(seed, certify):
    problem = sparse_lpcc(seed, cheaper=seed % 2, tighter=seed % 3)
    truth = enumerated_minimum(problem)
    status = {np.inf: "infeasible", -np.inf: "unbounded"}.get(truth, "solved")
    result = checked(problem, status, certify=certify)
    assert "highs" in result.stats.stages
    assert result.objective == pytest.approx(truth, rel=2e-6)


def test_without_costs_it_ends_at_a_point():
    base = sparse_lpcc(0)
    problem = pylcp.LPCC(0 * base.c, 0 * base.d, base.A, base.B, base.f, base.q, base.N, base.M, lb=0)
    assert checked(problem).objective == 0


def test_a_limit_leaves_a_valid_bound_and_the_start():
    problem = sparse_lpcc(0)
    best = checked(problem)
    result = pylcp.solve(problem, start=best, max_iter=1)
    assert result.status == "limit"
    assert -np.inf < result.bound <= best.objective
    assert result.objective == pytest.approx(best.objective)


def test_an_lp_that_is_stopped_leaves_its_node_open(monkeypatch):
    monkeypatch.setattr(SparseSimplex, "solve", lambda *_, **__: Outcome.LIMIT)
    result = pylcp.solve(sparse_lpcc(0), max_iter=3)
    assert result.status == "limit"
    assert result.bound == -np.inf


def test_an_lp_that_fails_its_check_proves_nothing(monkeypatch):
    monkeypatch.setattr(SparseSimplex, "solve", lambda *_, **__: Outcome.INACCURATE)
    assert pylcp.solve(sparse_lpcc(0)).status == "inconclusive"


def test_an_interrupt_in_a_node_reaches_the_caller(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(SparseSimplex, "solve", interrupt)
    with pytest.raises(KeyboardInterrupt):
        pylcp.solve(sparse_lpcc(0))
