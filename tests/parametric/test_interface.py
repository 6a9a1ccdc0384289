"""The arguments and options of the path solvers, and what a result keeps."""

import numpy as np
import pytest

import pylcp
from tests.support import adelgren, checked, definite


def test_a_reversed_interval_is_refused():
    with pytest.raises(pylcp.InputError, match="interval is reversed"):
        pylcp.solve_parametric_lcp([[1]], [1], interval=(1, 0))


def test_a_change_of_the_wrong_size_is_refused():
    with pytest.raises(pylcp.InputError, match="dq must have 1 entries"):
        pylcp.solve_parametric_lcp([[1]], [1], dq=[1, 2], interval=(0, 1))


def test_a_theta_outside_the_interval_is_refused():
    path = pylcp.solve(adelgren())
    with pytest.raises(pylcp.InputError, match="outside the interval"):
        path.at(3)


def test_a_changed_state_fails_verification():
    path = checked(adelgren())
    path.pieces[0].spans[0].states[0][0] = -1
    assert not pylcp.verify(adelgren(), path).ok


def test_a_result_outlives_a_change_to_the_callers_arrays():
    M = np.eye(1)
    q = np.array([-1.0])
    path = pylcp.solve_parametric_lcp(M, q, dq=[-1], interval=(0, 1))
    M *= 5
    q *= -1
    assert path.at(0.5).z == pytest.approx([1.5])


def test_threads_give_the_serial_pieces():
    rng = np.random.default_rng(0)
    M = definite(rng, 25)
    q = rng.normal(size=25)
    problem = pylcp.ParametricLCP(M, q, dM=definite(rng, 25), dq=rng.normal(size=25), interval=(0, 9))
    assert checked(problem, threads=3).breakpoints == pytest.approx(checked(problem).breakpoints)
