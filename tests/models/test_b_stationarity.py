"""Feasible directions of descent under complementarity constraints."""

import pytest

import pylcp
from pylcp import models


def test_a_point_is_stationary_though_the_relaxation_descends():
    # x <= y and x <= w, so x can grow only if both do. That would lower -3 x + y + w.
    rows = {"A": [[-1], [-1]], "B": [[1], [0]], "C": [[0], [1]], "f": [0, 0]}
    assert models.b_stationarity([-3, 1, 1], [0], [0], [0], **rows).stationary is True


def test_a_direction_of_descent_is_complementary():
    answer = models.b_stationarity([1, -1], [], [0], [0])
    assert answer.stationary is False
    assert answer.direction[0] == 0 < answer.direction[1]


def test_a_point_that_is_not_complementary_is_refused():
    with pytest.raises(pylcp.InputError, match="not feasible"):
        models.b_stationarity([1, 1], [], [1], [1])
