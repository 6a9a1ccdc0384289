"""A flat direction is no ray, and slight curvature is not zero."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from numpy import inf
from scipy.linalg import cho_factor, cho_solve

import pylcp
from tests.support import checked, solved


@pytest.mark.parametrize("method", ["auto", "benders"])
def test_a_flat_direction_is_no_ray(method):
    """Of -x0^2 + 2 x0 (x1 + x2) + (3 x1 - 2 x2)^2/2 + 9 x1 + 5 x2, only the first term can be negative."""
    result = pylcp.solve_global_qp(
        [[-2, 2, 2], [2, 9, -6], [2, -6, 4]], [0, 9, 5], lb=0, ub=[1, inf, inf], method=method
    )
    assert result.status == "solved" and result.objective == pytest.approx(-1)


def test_a_saddle_in_other_units_is_not_convex():
    with pytest.raises(pylcp.InputError, match="solve_global_qp"):
        pylcp.solve_qp(np.diag([1e6, -1]), [0, 0], lb=-1000, ub=1000)


def test_slight_curvature_that_matters_on_a_wide_box():
    solved(pylcp.QP([[1, 1.00001], [1.00001, 1]], [0, 0], lb=-1e4, ub=1e4), -1000, rel=1e-5)


def test_a_trend_over_calendar_years_is_not_unbounded():
    """Least squares for a parabola through points that lie on one."""
    years = np.arange(2010.0, 2022)
    X, y = np.vander(years, 3), (years - 2015) ** 2
    result = pylcp.solve_qp(X.T @ X, -X.T @ y, time_limit=20)
    assert result.status == "solved" and X @ result.x == pytest.approx(y, abs=0.05)


def test_least_squares_with_two_similar_columns():
    """The exact optimum is -554/31 = -17.871."""
    e = 2.0**-14
    X, y = np.array([[3, 3 + e, 2], [2, 2 + e, 2], [3, 3 - e, -2], [-3, -3 + e, 3]]), np.array([1, 1, 3, -5])
    result = pylcp.solve_qp(X.T @ X, -X.T @ y, time_limit=20)
    assert result.status == "solved" and result.objective == pytest.approx(-554 / 31, rel=1e-4)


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


def exact_nonnegative_minimiser(P, q):
    P, q = exactly(P), exactly(q)
    for pattern in product([False, True], repeat=len(q)):
        basic, x = np.array(pattern), 0 * q
        x[basic] = exact_solution(P[np.ix_(basic, basic)], -q[basic])
        if (x >= 0).all() and (P @ x + q >= 0).all():
            return x


def exact_value(P, q, x):
    x = exactly(x)
    return x @ (exactly(P) @ x / 2 + exactly(q))


@pytest.mark.parametrize("condition", [1e6, 1e9, 1e11, 1e13])
@pytest.mark.parametrize("seed", range(10))
def test_as_accurate_as_a_cholesky_solve(seed, condition):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 9)
    rotation = np.linalg.qr(rng.normal(size=(n, n)))[0]
    P = rotation * np.geomspace(1, 1 / condition, n) @ rotation.T
    P, q = (P + P.T) / 2, rng.normal(size=n) if seed % 2 else P @ rng.normal(size=n)
    truth = exact_solution(exactly(P), -exactly(q)).astype(float)
    allowed = max(10 * np.abs(cho_solve(cho_factor(P), -q) - truth).max(), 2e-16 * condition * np.abs(truth).max())
    assert np.abs(checked(pylcp.QP(P, q)).x - truth).max() <= allowed
    assert np.abs(checked(pylcp.LCP(P, q, lb=-inf)).z - truth).max() <= allowed


@pytest.mark.parametrize("bits", [8, 14, 18])
@pytest.mark.parametrize("seed", range(20))
def test_nonnegative_least_squares_with_nearly_equal_columns(seed, bits):
    rng = np.random.default_rng(seed)
    X, y = rng.integers(-4, 5, (8, 3)).astype(float), rng.integers(-5, 6, 8)
    X = np.column_stack([X, rng.choice([-1, 1]) * X[:, 0] + 2.0**-bits * rng.integers(-3, 4, 8)])
    P, q = X.T @ X, -X.T @ y
    best = exact_value(P, q, exact_nonnegative_minimiser(P, q))
    points = [checked(pylcp.QP(P, q, lb=0), method=method).x for method in ("auto", "pivot", "munapo-kumar")]
    points += [checked(pylcp.LCP(P, q), method=method).z for method in ("auto", "lemke")]
    for method in ("principal", "block", "criss-cross", "complete"):
        result = pylcp.solve_lcp(P, q, method=method)
        assert result.status in ("solved", "inconclusive")
        points += [result.z] * result.success
    for x in points:
        assert float(exact_value(P, q, x)) == pytest.approx(float(best), rel=1e-6, abs=1e-9)


def test_an_objective_that_rounding_made_indefinite_beside_an_ellipsoid():
    deviation = np.array([0.29, 0.22, 0.02])
    rounded = np.outer(deviation, deviation).astype(np.float32)
    exact, found = (
        checked(pylcp.QCQP([-1, -2, 1], np.eye(3), 2, Q=Q)) for Q in (np.outer(deviation, deviation), rounded)
    )
    assert found.objective == pytest.approx(exact.objective, abs=1e-6)


def test_a_slope_that_hidden_curvature_could_undo_proves_nothing():
    """M is definite, and z = (33776996.25, 33776997.25) is the solution, but (1, 1) is flat to within rounding."""
    M, q = np.array([[1, -1], [-1, 1 + 2.0**-50]]), np.array([1, -1 - 3e-8])
    statuses = {
        pylcp.solve_lcp(M, q).status,
        pylcp.solve_lcp_batch(M, [q]).status[0],
        pylcp.solve_qp(M, q, lb=0).status,
    }
    assert statuses <= {"solved", "inconclusive"}
    singular = np.round(M)
    for problem, neighbour in ((pylcp.LCP(M, q), pylcp.LCP(singular, q)), (pylcp.QP(M, q), pylcp.QP(singular, q))):
        result = pylcp.solve(neighbour)
        assert result.status in ("infeasible", "unbounded")
        report = pylcp.verify(problem, result)
        assert report.unchecked or not report.ok
