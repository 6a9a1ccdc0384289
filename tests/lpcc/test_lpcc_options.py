"""Limits, starts, threads and the memory cap."""

import numpy as np
import pytest

import pylcp
from tests.support import checked, hu, random_lpcc

for_each_method = pytest.mark.parametrize("method", ["branch", "benders"])


@for_each_method
def test_a_limit_leaves_a_valid_bound(method):
    problem = random_lpcc(30, 60, 30, 1, coupled=False)
    best = checked(problem).objective
    seen = []
    result = pylcp.solve(problem, method=method, max_iter=3, callback=seen.append)
    assert result.status == "limit"
    assert result.bound <= best <= result.objective + 1e-9 < np.inf
    assert seen
    assert result.history
    assert all(step.bound <= best + 1e-9 for step in result.history)


@for_each_method
def test_a_start_becomes_the_incumbent(method):
    problem = random_lpcc(30, 60, 30, 1, coupled=False)
    best = checked(problem)
    result = pylcp.solve(problem, method=method, start=best, max_iter=1)
    assert result.objective == pytest.approx(best.objective)


def test_a_start_of_another_size_is_refused():
    with pytest.raises(pylcp.InputError, match="start must be the result of an LPCC"):
        pylcp.solve(random_lpcc(3, 5, 3), start=pylcp.solve(hu()))


@pytest.mark.parametrize("options", [{"threads": 2}, {"memory_limit": 0}])
def test_threads_and_a_memory_cap_change_no_answer(options):
    problem = random_lpcc(60, 120, 40, 2)
    result = checked(problem, certify=True, **options)
    assert result.stats.nodes > 100
    assert result.objective == pytest.approx(checked(problem).objective, rel=2e-6)
