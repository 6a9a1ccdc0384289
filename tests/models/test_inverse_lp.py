"""The nearest data under which an observed point solves an LP."""

import numpy as np
import pytest
from scipy.optimize import linprog

from pylcp import models


@pytest.mark.parametrize(("norm", "distance"), [(1, 1), (np.inf, 0.5)])
def test_the_point_is_optimal_for_the_nearest_data(norm, distance):
    answer = models.inverse_lp([[1, 1]], [3, 3], [6], [1, 2], norm=norm)
    assert answer.objective == pytest.approx(distance)
    assert answer.c @ answer.x == pytest.approx(linprog(answer.c, A_eq=[[1, 1]], b_eq=answer.b).fun)


def test_limits_on_the_data_hold():
    answer = models.inverse_lp([[1, 1]], [6, 0], [6], [1, 2], G=[[1, 0, 0]], h=[5])
    assert answer.b == pytest.approx([5])
    assert answer.objective == pytest.approx(2)
