"""An expression in variables has the value that the same expression has in numbers."""

import numpy as np
import pytest

from pylcp.models._affine import Variables, joined, stacked_rows

MATRIX = np.array([[1.0, 2.0, 3.0], [-4.0, 5.0, 0.5]])
VECTOR = np.array([2.0, -3.0, 7.0])

EXPRESSIONS = {
    "a repeated variable": lambda x, t: x + 2 * x - x[::-1],
    "constants on either side": lambda x, t: (VECTOR - x) + (1 + x[::-1]) - 4,
    "a matrix times a sum": lambda x, t: MATRIX @ (x + VECTOR) - MATRIX @ x[::-1],
    "one variable for every row": lambda x, t: VECTOR * t + (t - VECTOR) - (x + t),
    "some rows": lambda x, t: (VECTOR * x + t)[VECTOR > 0],
    "no rows": lambda x, t: MATRIX[:0] @ x + t,
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_an_expression_has_its_value(name):
    expression = EXPRESSIONS[name]
    values = np.random.default_rng(0).normal(size=5)
    x = np.array([4, 0, 2])
    t = np.array([1])
    matrix, constants = stacked_rows([expression(Variables(x), Variables(t))], width=5)
    assert matrix @ values + constants == pytest.approx(expression(values[x], values[t]))


def test_joined_blocks_keep_their_order():
    assert joined(Variables(np.array([3, 1])), Variables(np.array([2]))).columns.tolist() == [3, 1, 2]
