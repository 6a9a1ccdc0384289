"""Branching on ranges, with the semidefinite bound."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pylcp
from pylcp._globalqp import search, spatial
from stress.truth import least_over_faces
from tests.support import box_qp, checked


@pytest.fixture(autouse=True)
def only_the_spatial_search(monkeypatch):
    """The search of the stationary points neither goes first nor covers up for an inconclusive one."""
    monkeypatch.setattr(search, "FEW_VARIABLES", 0)
    monkeypatch.delattr(search, "PairTree")


def over_polytope(n, inequalities, equalities, seed):
    """P, q and a polytope that contains 0."""
    rng = np.random.default_rng(seed)
    G = rng.normal(size=(inequalities, n))
    A = rng.normal(size=(equalities, n))
    X = (G, rng.random(inequalities), A, np.zeros(equalities), np.full(n, -1.0), np.full(n, 2.0))
    return box_qp(n, seed).P, 20 * rng.normal(size=n), X


def needs_branching():
    P, q, X = over_polytope(14, 8, 1, seed=1)
    return pylcp.QP(P, q, *X)


def assert_serial_minimum(result):
    serial = checked(needs_branching())
    assert serial.stats.nodes > 2
    assert result.objective == pytest.approx(serial.objective, rel=2e-6)


@pytest.mark.parametrize("seed", range(8))
def test_it_matches_enumeration(seed):
    P, q, X = over_polytope(5, 3, seed % 2, seed)
    result = checked(pylcp.QP(P, q, *X), method="branch", heuristics=bool(seed % 3))
    minimum = least_over_faces(P, q, X)
    assert result.objective == pytest.approx(minimum, rel=2e-6)
    assert result.bound <= minimum + 1e-9 * abs(minimum)


def test_threads_find_the_serial_minimum():
    assert_serial_minimum(checked(needs_branching(), threads=3))


def test_an_executor_finds_the_serial_minimum():
    with ThreadPoolExecutor(2) as executor:
        result = checked(needs_branching(), executor=executor)
    assert_serial_minimum(result)


def test_it_needs_no_memory_for_warm_starts(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(spatial, "_MEMORY", 0)
        result = checked(needs_branching())
    assert_serial_minimum(result)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_limit_leaves_a_valid_bound(threads):
    minimum = checked(needs_branching()).objective
    result = pylcp.solve(needs_branching(), max_iter=2, threads=threads)
    assert result.status == "limit"
    assert result.stats.nodes == 2
    assert -np.inf < result.bound <= minimum <= result.objective + 2e-6 * abs(minimum)


def test_an_error_in_a_node_releases_the_threads_that_wait(monkeypatch):
    visit = spatial.SpatialSearch.visit

    def fail_below_the_root(self, node, limits):
        if node.start is not None:
            raise ZeroDivisionError
        return visit(self, node, limits)

    monkeypatch.setattr(spatial.SpatialSearch, "visit", fail_below_the_root)
    with pytest.raises(ZeroDivisionError):
        pylcp.solve(needs_branching(), threads=4)
