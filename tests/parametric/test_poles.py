"""A theta at which a basis is singular is placed to its last digit, whether or not it is a simple number."""

import math

import numpy as np
import pytest

import pylcp
from pylcp._parametric.poles import cluster_centers
from tests.support import checked

METHODS = ["sweep", "bisect"]


def equations(A, dA, b, interval):
    """(A + theta dA) z = b, as an LCP with free unknowns."""
    return pylcp.ParametricLCP(A, -np.array(b), dM=dA, interval=interval, lb=-np.inf)


def single_points(path):
    return [(piece.lo, piece.status) for piece in path.pieces if piece.lo == piece.hi]


def jordan_pencil(order, pole):
    """A and dA whose determinant is (theta - pole)^order, in one Jordan block that integer factors hide."""
    left = np.tril(np.ones((order, order)))
    right = np.triu(np.ones((order, order))) + np.eye(order, k=1)
    return left @ (np.eye(order, k=1) - pole * np.eye(order)) @ right, left @ right


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("square", [2, 3, 5, 7e-6, 11e6])
def test_a_pole_at_an_irrational_place_is_the_nearest_double(square, method):
    """The determinant is theta^2 - square."""
    pole = math.sqrt(square)
    problem = equations([[0, square], [1, 0]], np.eye(2), [1, 0], (0, 3 * pole))
    assert single_points(checked(problem, method=method)) == [(pole, "infeasible")]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("unit", [3, 1009, 2**20 + 7])
def test_a_multiple_pole_is_as_sharp_in_any_unit(unit, order, method):
    A, dA = jordan_pencil(order, pole=1)
    problem = equations(A, unit * dA, np.arange(1, order + 1), (0, 2.7 / unit))
    assert single_points(checked(problem, method=method)) == [(1 / unit, "infeasible")]


@pytest.mark.parametrize("method", METHODS)
def test_a_pole_at_the_end_of_the_interval_is_a_piece(method):
    path = checked(pylcp.ParametricLCP([[1]], [-1], dM=[[-1]], interval=(-np.inf, 1)), method=method)
    outline = [(piece.lo, piece.hi, piece.status) for piece in path.pieces]
    assert outline == [(-np.inf, 1, "solved"), (1, 1, "infeasible")]


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_the_center_of_a_split_eigenvalue_is_exact(order):
    A, dA = jordan_pencil(order, pole=5)
    centers = cluster_centers(A, 1013 * dA, estimate=5.0001 / 1013, error=1e-6, regular=2 / 1013)
    assert next(centers) == 5 / 1013


def test_a_close_eigenvalue_does_not_hide_the_nearest():
    centers = cluster_centers(-np.diag([1, 1 + 1e-6, 3]), np.eye(3), estimate=1 - 1e-7, error=1e-4, regular=0.5)
    assert list(centers) == [pytest.approx(1 + 0.5e-6, abs=1e-15), 1]


def test_a_pencil_that_is_always_singular_has_no_center():
    assert list(cluster_centers(np.ones((2, 2)), np.ones((2, 2)), estimate=-1, error=1e-4, regular=0.5)) == []


@pytest.mark.parametrize(("gap", "reach"), [(1e-2, 50), (1e-3, 50), (1e-4, 1)])
def test_two_poles_that_look_like_one_from_afar(gap, reach):
    poles = [0.5, 0.5 + gap]
    problem = pylcp.ParametricQP(None, [1, 1], A=-np.diag(poles), b=[1, 1], dA=np.eye(2), interval=(-reach, reach))
    path = checked(problem)
    assert [piece.lo for piece in path.pieces if piece.status == "infeasible"] == poles


def test_a_pole_inside_a_piece_is_not_reported_as_checked():
    problem = pylcp.ParametricQP(None, [1], A=[[-0.5]], b=[1], dA=[[1]], interval=(0, 2))
    path = checked(problem)
    del path.pieces[1:]
    path.pieces[0].hi = path.pieces[0].spans[0].hi = 2.0
    assert "singular" in pylcp.verify(problem, path).message
