"""The exact rational functions of a piece."""

from fractions import Fraction

import numpy as np
import pytest

import pylcp
from tests.support import adelgren


@pytest.mark.parametrize("method", ["sweep", "bisect"])
def test_formulas_of_an_lcp(method):
    formulas = pylcp.solve(adelgren(), method=method).pieces[0].formulas()
    assert [z(Fraction(-2)) for z in formulas["z"]] == [Fraction(1, 12), Fraction(19, 12)]


def test_formulas_of_a_qp():
    formulas = pylcp.solve_parametric_qp([[1]], [-1], dP=[[1]], interval=(0, 1)).pieces[0].formulas()
    assert str(formulas["x"][0]) == "(1) / (theta + 1)"
    assert formulas["objective"](1) == Fraction(-1, 4)


def test_every_formula_of_a_qp_gives_the_field_of_its_name():
    rows = {"G": [[1, 1, 0], [1, 0, 0]], "h": [1, 9], "A": [[1, -1, 0]], "b": [0.1], "dA": [[1, 0, 0]]}
    path = pylcp.solve_parametric_qp(np.eye(3), [-3, -2, 1], **rows, lb=0, dq=[1, 0, 0], interval=(0, 0.5))
    (piece,) = path.pieces
    formulas = piece.formulas()
    optimum = path.at(0.25)
    assert formulas.pop("objective")(0.25) == pytest.approx(optimum.objective)
    assert set(formulas) == {"x", "z", "y", "z_box", "slack"}
    for name, functions in formulas.items():
        assert [function(0.25) for function in functions] == pytest.approx(getattr(optimum, name))


@pytest.mark.parametrize("kind", [np.int64, np.int32, np.float32])
def test_a_formula_takes_a_numpy_scalar(kind):
    """On the second piece z = theta - 1."""
    piece = pylcp.solve_parametric_lcp([[1]], [1], dq=[-1], interval=(0, 4)).pieces[1]
    assert piece.formulas()["z"][0](kind(3)) == 2


def test_a_piece_without_a_solution_has_no_formulas():
    (piece,) = pylcp.solve_parametric_lcp([[0]], [-1], interval=(0, 1)).pieces
    with pytest.raises(pylcp.InputError, match="infeasible has no formulas"):
        piece.formulas()
