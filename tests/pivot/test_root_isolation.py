"""The first sign change of a polynomial on the unit interval."""

import numpy as np
import pytest

from pivot._parametric.roots import first_sign_change

NOISE = 1e-13


def with_roots(*roots):
    """The coefficients of the monic polynomial, from the constant up."""
    return np.poly(roots)[::-1]


def test_a_thin_dip_is_found():
    assert first_sign_change(with_roots(0.3, 0.3001), NOISE) == pytest.approx(0.3)


def test_a_double_root_is_passed():
    assert first_sign_change(-with_roots(0.2, 0.2, 0.7), NOISE) == pytest.approx(0.7)


def test_a_root_beyond_the_interval_is_not_reported():
    assert first_sign_change([1, -0.5], NOISE) == np.inf
