"""The optimal partition of one QP, and its invariancy interval."""

import pytest

import pylcp
from tests.support import ghaffari


def test_an_invariancy_interval_ends_at_the_edges_of_the_map():
    problem = ghaffari()
    result = pylcp.solve(problem)
    lo, hi = pylcp.invariancy_range(problem.at(0, 0), dq=problem.dq, db=problem.db, at=0.5)
    region = result.locate(0.5, 0.5)
    assert isinstance(region, pylcp.Region)
    assert result.locate(lo + 1e-4, lo + 1e-4) is region
    assert result.locate(hi - 1e-4, hi - 1e-4) is region
    assert isinstance(result.locate(lo, lo), pylcp.Edge | pylcp.Point)
    assert isinstance(result.locate(hi, hi), pylcp.Edge | pylcp.Point)


def test_the_invariancy_interval_of_a_transition_point_is_that_point():
    assert pylcp.invariancy_range([[1]], [-1], lb=0, dq=[1], at=1) == (1, 1)


def test_the_partition_speaks_of_every_optimum():
    """Each vertex of the optimal edge x + y = 1 has one variable on its bound, but its middle has neither."""
    assert pylcp.optimal_partition(None, [-1, -1], [[1, 1]], [1], lb=0) == "BBN"


def test_the_partition_speaks_of_every_multiplier():
    """Either copy of the row can carry the multiplier."""
    assert pylcp.optimal_partition(None, [-1], [[1], [1]], [1, 1]) == "NN"


def test_a_problem_without_an_optimum_has_no_partition():
    with pytest.raises(pylcp.InputError, match="the problem is unbounded"):
        pylcp.optimal_partition(None, [-1], lb=0)
    with pytest.raises(pylcp.InputError, match="the problem is infeasible"):
        pylcp.optimal_partition(None, [1], [[1]], [-1], lb=0)
