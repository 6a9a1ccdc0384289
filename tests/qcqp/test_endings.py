"""Every method reaches each way in which a QCQP can end."""

import numpy as np
import pytest

import pylcp
from tests.support import checked

pytestmark = pytest.mark.parametrize("method", ["auto", "ferland", "ferland-nonneg"])
BALL = np.eye(2)


@pytest.mark.parametrize(
    ("problem", "x", "multiplier"),
    [
        pytest.param(pylcp.QCQP([-3, -4], BALL, 12.5), [3, 4], 1, id="unbounded LP"),
        pytest.param(pylcp.QCQP([-1, -1], BALL, 99, lb=0, ub=1), [1, 1], 0, id="slack ellipsoid"),
        pytest.param(pylcp.QCQP([-1, -1], BALL, 1.1, [[1, 1]], [2], lb=0), [1, 1], 0, id="several optima of the LP"),
        pytest.param(pylcp.QCQP([-3, -4], BALL, 12.5, center=[1e6, 0]), [1e6 + 3, 4], 1, id="far center"),
    ],
)
def test_an_optimum_with_a_finite_multiplier(method, problem, x, multiplier):
    result = checked(problem, method=method)
    assert result.x == pytest.approx(x, abs=1e-7)
    assert result.multiplier == pytest.approx(multiplier)


@pytest.mark.parametrize(
    ("problem", "x"),
    [
        pytest.param(pylcp.QCQP([1, 1], BALL, 0.5, lb=[1, -5]), [1, 0], id="tangent"),
        pytest.param(pylcp.QCQP([1, 1], BALL, 0, center=[2, 3]), [2, 3], id="radius zero"),
    ],
)
def test_a_single_feasible_point_has_a_huge_multiplier(method, problem, x):
    result = checked(problem, method=method)
    assert result.x == pytest.approx(x, abs=1e-7)
    assert result.multiplier >= 1e6


@pytest.mark.parametrize(
    "problem",
    [
        pytest.param(pylcp.QCQP([1, 1], BALL, 0.5, lb=1), id="the sets miss each other"),
        pytest.param(pylcp.QCQP([1, 1], BALL, -1), id="empty ellipsoid"),
        pytest.param(pylcp.QCQP([1, 1], BALL, 9, [[1, 1]], [-1], lb=0), id="empty polyhedron"),
    ],
)
def test_no_feasible_point(method, problem):
    checked(problem, "infeasible", method=method)
