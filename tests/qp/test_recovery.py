"""What follows when the tableau finds no optimum that passes its check."""

import numpy as np
import pytest

import pylcp
from tests.support import checked


def off_by_ulps(integers, steps):
    """Each integer, moved by so many times the spacing of the doubles at half its size."""
    return integers + np.array(steps) * np.spacing(np.abs(integers) / 2)


def test_noise_does_not_send_a_flat_direction_to_a_far_bound():
    """Without the noise, P is singular and the minimum is -13. More digits would follow the noise out to 1e10."""
    P = off_by_ulps(
        [
            [4, -2, 2, 4, -2, 2],
            [-2, 6, -5, -6, 5, -5],
            [2, -5, 5, 6, -5, 3],
            [4, -6, 6, 8, -6, 4],
            [-2, 5, -5, -6, 5, -3],
            [2, -5, 3, 4, -3, 6],
        ],
        [
            [-2, 0, 0, 0, 0, -4],
            [0, -4, -4, 4, -2, 4],
            [0, -4, 4, 4, 4, 6],
            [0, 4, 4, -4, -4, -4],
            [0, -2, 4, -4, -4, 0],
            [-4, 4, 6, -4, 0, 0],
        ],
    )
    q = off_by_ulps([6, -12, 11, 14, -11, 9], [-4, 0, 2, -4, 6, 4])
    G = off_by_ulps(
        [[0, 1, -2, 0, 0, -3], [3, -2, -1, 3, 0, 3], [0, -2, 4, 0, 0, 6], [-2, 0, 1, 0, 1, 0]],
        [[0, -2, -4, 0, 0, -4], [-6, 0, 2, 0, 0, -6], [0, -4, 0, 0, 0, 6], [0, 0, 0, 0, 0, 0]],
    )
    h = off_by_ulps([-5, 13, 10], [-2, 0, 2])
    lb = [-1e18, -1e17, -1e18, -1e19, -1e10, -1e17]
    ub = [1e7, 1e15, 1e16, 1e8, 1e20, 1e15]
    result = checked(pylcp.QP(P, q, G, np.append(h, 1e16), lb=lb, ub=ub))
    assert result.objective == pytest.approx(-13)
