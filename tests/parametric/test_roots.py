"""Breakpoints that are hard to place: multiple roots, thin dips and thin pieces."""

import numpy as np
import pytest

import pylcp
from tests.support import checked

pytestmark = pytest.mark.parametrize("method", ["auto", "sweep", "bisect"])


def touching(dip):
    """z[0] = theta, and w[1] = (theta - 1)^2 - dip."""
    return pylcp.ParametricLCP(np.eye(2), [0, 1 - dip], dM=[[0, 0], [1, 0]], dq=[-1, -2], interval=(0.1, 3))


def test_a_double_root_is_no_breakpoint(method):
    assert len(checked(touching(0), method=method).breakpoints) == 0


def test_a_thin_dip_is_found(method):
    assert checked(touching(1e-8), method=method).breakpoints == pytest.approx([1 - 1e-4, 1 + 1e-4], abs=1e-9)


def test_a_thin_piece_is_found(method):
    problem = pylcp.ParametricLCP(np.eye(3), [1, 1, 1 + 1e-9], dq=[-1, -1, -1], interval=(0, 2))
    assert checked(problem, method=method).breakpoints == pytest.approx([1, 1 + 1e-9], abs=1e-14)


def test_a_triple_root_is_found_to_full_accuracy(method):
    """Feasibility ends at theta = 1, where a row's slack vanishes as (1 - theta)^3."""
    problem = pylcp.ParametricQP(
        None,
        q=[-2, 0, 0],
        dq=[0, 1, 0],
        G=[[0, 1, 1], [1, 2, 0], [-3, -2, 3]],
        dG=[[0, 0, 0], [-1, -1, 0], [0, -1, 1]],
        h=[0, -4, 9],
        dh=[1, 1, 0],
        A=[[-1, -3, 0], [-2, -6, 0]],
        dA=[[1, 1, -1], [0, 1, 0]],
        b=[6, 13],
        ub=[5, 5, 0],
        interval=(0.5, 2),
    )
    assert checked(problem, method=method).breakpoints == pytest.approx([1], abs=1e-10)
