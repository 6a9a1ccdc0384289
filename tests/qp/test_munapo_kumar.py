"""Munapo and Kumar's LP suffices on the examples of their paper, but not in general."""

import pytest

import pylcp
from tests.support import checked


@pytest.mark.parametrize(
    ("P", "q", "G", "h", "x", "exact"),
    [
        pytest.param([[2, 0], [0, 8]], [-8, -16], [[1, 1], [1, 0]], [5, 3], [3, 2], True, id="example 1"),
        pytest.param(
            [[2, 0], [0, 2]], [-2, -5], [[-1, 2], [1, 2], [1, -2]], [2, 6, 2], [1.4, 1.7], True, id="example 2"
        ),
        pytest.param([[1, -1], [-1, 2]], [-1, -1], [[1, 1], [-2, -3]], [3, -6], [1.8, 1.2], True, id="example 3"),
        pytest.param([[1, 0], [0, 1]], [-3, -5], [[3, 1], [2, 1]], [5, 4], [0.2, 3.6], False, id="counterexample"),
    ],
)
def test_it_says_when_its_lp_sufficed(P, q, G, h, x, exact):
    result = checked(pylcp.QP(P, q, G, h, lb=0), method="munapo-kumar")
    assert result.x == pytest.approx(x)
    assert result.stats.heuristic_exact is exact
    assert result.method == "munapo-kumar"


@pytest.mark.parametrize("penalty", [{"l1": -1}, {"l2": float("inf")}])
def test_a_bad_penalty_is_refused_by_name(penalty):
    (name,) = penalty
    with pytest.raises(pylcp.InputError, match=name):
        pylcp.solve_qp([[1]], [-1], lb=0, method="munapo-kumar", **penalty)
