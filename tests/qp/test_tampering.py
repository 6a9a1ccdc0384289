"""`verify` rejects a result of an LP or QP that was changed, or that belongs to another problem."""

import numpy as np
import pytest

import pylcp
from tests.qp.problems import random_qp
from tests.support import checked


@pytest.mark.parametrize("field", ["x", "y", "z", "objective"])
def test_a_changed_field(field):
    problem = random_qp(np.random.default_rng(3), 5, 8, 1)
    result = checked(problem)
    setattr(result, field, getattr(result, field) + 1e-4)
    assert not pylcp.verify(problem, result).ok


def test_a_ray_that_a_bound_blocks():
    result = checked(pylcp.LP([-1], lb=0), "unbounded")
    assert not pylcp.verify(pylcp.LP([-1], lb=0, ub=9), result).ok


def test_a_farkas_vector_for_a_feasible_problem():
    result = checked(pylcp.LP([1], [[1]], [-1], lb=0), "infeasible")
    assert not pylcp.verify(pylcp.LP([1], [[1]], [1], lb=0), result).ok
