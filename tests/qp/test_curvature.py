"""A flat direction is no ray, and slight curvature is not zero."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from numpy import inf
from scipy.linalg import cho_factor, cho_solve

import pylcp
from stress.lcp import PIVOTING
from tests.support import checked

#: Definite, but (1, 1) is flat to within rounding. With this q, (33776996.25, 33776997.25) solves M z + q = 0.
NEARLY_FLAT = np.array([[1, -1], [-1, 1 + 2.0**-50]])
SLIGHT_SLOPE = np.array([1, -1 - 3e-8])


def exactly(array):
    return np.vectorize(Fraction, otypes=[object])(array)


def exact_solution(A, b):
    """Gauss-Jordan elimination in rational numbers, for a positive definite A."""
    rows = np.column_stack([A, b])
    for k in range(len(b)):
        rows[k] = rows[k] / rows[k, k]
        others = np.arange(len(b)) != k
        rows[others] -= np.outer(rows[others, k], rows[k])
    return rows[:, -1]


def exact_value(P, q, x):
    x = exactly(x)
    return float(x @ (exactly(P) @ x / 2 + exactly(q)))


def exact_nonnegative_minimum(P, q):
    """By trying every basis."""
    P = exactly(P)
    q = exactly(q)
    for pattern in product([False, True], repeat=len(q)):
        basic = np.array(pattern)
        x = 0 * q
        x[basic] = exact_solution(P[np.ix_(basic, basic)], -q[basic])
        if (x >= 0).all() and (P @ x + q >= 0).all():
            return exact_value(P, q, x)
    raise AssertionError("no basis is optimal")


@pytest.mark.parametrize("method", ["auto", "benders"])
def test_a_flat_direction_is_no_ray(method):
    """Of -x0^2 + 2 x0 (x1 + x2) + (3 x1 - 2 x2)^2/2 + 9 x1 + 5 x2, only the first term can be negative."""
    P = [[-2, 2, 2], [2, 9, -6], [2, -6, 4]]
    result = pylcp.solve_global_qp(P, [0, 9, 5], lb=0, ub=[1, inf, inf], method=method)
    assert result.status == "solved"
    assert result.objective == pytest.approx(-1)


def test_a_trend_over_calendar_years_is_not_unbounded():
    """Least squares for a parabola through points that lie on one."""
    years = np.arange(2010.0, 2022)
    X = np.vander(years, 3)
    y = (years - 2015) ** 2
    result = pylcp.solve_qp(X.T @ X, -X.T @ y, time_limit=20)
    assert result.status == "solved"
    assert X @ result.x == pytest.approx(y, abs=0.05)


def test_least_squares_with_two_similar_columns():
    e = 2.0**-14
    X = np.array([[3, 3 + e, 2], [2, 2 + e, 2], [3, 3 - e, -2], [-3, -3 + e, 3]])
    y = np.array([1, 1, 3, -5])
    result = pylcp.solve_qp(X.T @ X, -X.T @ y, time_limit=20)
    assert result.status == "solved"
    assert result.objective == pytest.approx(-554 / 31, rel=1e-4)


@pytest.mark.parametrize("condition", [1e6, 1e9, 1e11, 1e13])
@pytest.mark.parametrize("seed", range(10))
def test_as_accurate_as_a_cholesky_solve(seed, condition):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 9)
    rotation, _ = np.linalg.qr(rng.normal(size=(n, n)))
    P = rotation * np.geomspace(1, 1 / condition, n) @ rotation.T
    q = rng.normal(size=n) if seed % 2 else P @ rng.normal(size=n)
    P = (P + P.T) / 2
    truth = exact_solution(exactly(P), -exactly(q)).astype(float)
    cholesky_error = np.abs(cho_solve(cho_factor(P), -q) - truth).max()
    allowed = max(10 * cholesky_error, 2e-16 * condition * np.abs(truth).max())
    assert np.abs(checked(pylcp.QP(P, q)).x - truth).max() <= allowed
    assert np.abs(checked(pylcp.LCP(P, q, lb=-inf)).z - truth).max() <= allowed


def nearly_equal_columns(seed, bits):
    """The normal equations of a regression whose last column agrees with its first, up to sign, in so many bits."""
    rng = np.random.default_rng(seed)
    X = rng.integers(-4, 5, (8, 3)).astype(float)
    y = rng.integers(-5, 6, 8)
    twin = rng.choice([-1, 1]) * X[:, 0] + 2.0**-bits * rng.integers(-3, 4, 8)
    X = np.column_stack([X, twin])
    return X.T @ X, -X.T @ y


@pytest.mark.parametrize("bits", [8, 14, 18])
@pytest.mark.parametrize("seed", range(20))
def test_nonnegative_least_squares_with_nearly_equal_columns(seed, bits):
    P, q = nearly_equal_columns(seed, bits)
    minimum = pytest.approx(exact_nonnegative_minimum(P, q), rel=1e-6, abs=1e-9)
    for method in ("auto", "pivot", "munapo-kumar"):
        assert exact_value(P, q, checked(pylcp.QP(P, q, lb=0), method=method).x) == minimum
    for method in ("auto", *PIVOTING):
        assert exact_value(P, q, checked(pylcp.LCP(P, q), method=method).z) == minimum


@pytest.mark.parametrize(("bits", "least_solved"), [(8, 20), (14, 10), (18, 10)])
def test_the_complete_search_is_right_or_undecided_on_nearly_equal_columns(bits, least_solved):
    solved = 0
    for seed in range(20):
        P, q = nearly_equal_columns(seed, bits)
        result = pylcp.solve_lcp(P, q, method="complete")
        assert result.status in ("solved", "inconclusive")
        if result.success:
            assert exact_value(P, q, result.z) == pytest.approx(exact_nonnegative_minimum(P, q), rel=1e-6, abs=1e-9)
            solved += 1
    assert solved >= least_solved


def test_a_slope_that_hidden_curvature_could_undo_proves_nothing():
    statuses = {
        pylcp.solve_lcp(NEARLY_FLAT, SLIGHT_SLOPE).status,
        pylcp.solve_lcp_batch(NEARLY_FLAT, [SLIGHT_SLOPE]).status[0],
        pylcp.solve_qp(NEARLY_FLAT, SLIGHT_SLOPE, lb=0).status,
    }
    assert statuses <= {"solved", "inconclusive"}


@pytest.mark.parametrize(("kind", "status"), [(pylcp.LCP, "infeasible"), (pylcp.QP, "unbounded")])
def test_verify_does_not_vouch_for_the_certificate_of_a_singular_neighbour(kind, status):
    result = pylcp.solve(kind(np.round(NEARLY_FLAT), SLIGHT_SLOPE))
    assert result.status == status
    report = pylcp.verify(kind(NEARLY_FLAT, SLIGHT_SLOPE), result)
    assert report.unchecked or not report.ok
