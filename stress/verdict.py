"""The verdict on a result. The truth is a problem's optimum: +inf if infeasible, -inf if unbounded, NaN if unknown."""

import numpy as np

import pylcp

UNDECIDED = ("inconclusive", "limit")
#: In seconds. The problems are tiny, so a run that meets it counts as undecided.
TIME_LIMIT = 20

#: The relative error of an objective that is checked against exact arithmetic,
BY_EXACT_LP = 1e-7
#: against enumeration, when a search closes a gap of 1e-6,
BY_ENUMERATION = 3e-6
#: or against an interior-point solver.
BY_CLARABEL = 1e-5


def status_of(truth):
    return {np.inf: "infeasible", -np.inf: "unbounded"}.get(truth, "solved")


def assert_verified(problem, result):
    report = pylcp.verify(problem, result)
    assert report.ok, f"{result.method}: {report.message}"


def assert_true(result, truth, tolerance, unit=1.0):
    """The result's objective, if it has one, is in this unit."""
    if np.isnan(truth):
        return
    assert result.status == status_of(truth), f"{result.method}: {result.status}, not {truth}"
    if result.success and hasattr(result, "objective"):
        error = abs(result.objective / unit - truth)
        assert error <= tolerance * max(1, abs(truth)), f"{result.method}: {result.objective}, not {truth * unit}"


def judge(problem, result, truth, tolerance=BY_EXACT_LP, unit=1.0):
    """The status, after asserting that a decided one is true and verifies."""
    if result.status not in UNDECIDED:
        assert_true(result, truth, tolerance, unit)
        assert_verified(problem, result)
    return result.status
