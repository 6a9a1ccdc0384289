"""Pieces that are not solved: infeasible and unbounded stretches, single points, and what cannot be decided."""

import pytest
from numpy import inf

import pylcp
from tests.support import checked

METHODS = ["sweep", "bisect"]


def outline(path):
    return [
        (pytest.approx(piece.lo, abs=1e-9), pytest.approx(piece.hi, abs=1e-9), piece.status) for piece in path.pieces
    ]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rate", [3, 7**0.5])
def test_a_single_feasible_point_is_a_piece(rate, method):
    """0 <= x <= rate * theta - 1, and 0 <= 1 - rate * theta."""
    problem = pylcp.ParametricQP(None, [1], [[1], [-1], [0]], [-1, 0, 1], dh=[rate, 0, -rate], interval=(-inf, inf))
    point = 1 / rate
    expected = [(-inf, point, "infeasible"), (point, point, "solved"), (point, inf, "infeasible")]
    assert outline(checked(problem, method=method)) == expected


@pytest.mark.parametrize("method", METHODS)
def test_an_unbounded_stretch_has_a_ray(method):
    path = checked(pylcp.ParametricQP(None, [1], lb=0, dq=[-1], interval=(-inf, inf)), method=method)
    assert outline(path) == [(-inf, 1, "solved"), (1, inf, "unbounded")]
    assert path.at(1).success
    assert path.at(2).ray[0] > 0


def test_a_nonconvex_stretch_is_inconclusive():
    path = pylcp.solve_parametric_qp([[1]], [-1], lb=0, ub=5, dP=[[-1]], interval=(0, 2))
    assert outline(path) == [(0, 0.8, "solved"), (0.8, 1, "solved"), (1, 2, "inconclusive")]


def test_an_objective_that_is_nowhere_convex_is_refused():
    with pytest.raises(pylcp.InputError, match="not positive semidefinite anywhere"):
        pylcp.solve_parametric_qp([[-1]], [0], dP=[[-1]], interval=(0, 2))


def test_a_matrix_that_is_not_sufficient_gets_a_checked_answer():
    game = pylcp.ParametricLCP([[0, 1], [1, 0]], [-1, -1], dq=[0.5, 0], interval=(0, 1))
    assert checked(game).at(1).z == pytest.approx([1, 0.5])
