"""The shared options are validated, and a callback sees and can end a long run."""

import math

import pytest

import pylcp
from tests.run.long_runs import ENDLESS_SEARCHES
from tests.support import adelgren, box_qp, checked

PROBLEM = pylcp.LCP([[2]], [-4])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("method", "simplex"),
        ("tol", 0),
        ("tol", 1),
        ("gap", math.inf),
        ("max_iter", 1.5),
        ("max_iter", True),
        ("time_limit", -1),
        ("time_limit", math.nan),
        ("threads", 0),
        ("callback", "print"),
        ("executor", 4),
    ],
)
def test_a_bad_value_is_refused_by_its_name(name, value):
    with pytest.raises(pylcp.InputError, match=f"^{name} must"):
        pylcp.solve(PROBLEM, **{name: value})


def test_an_unknown_option_is_refused_with_the_list_of_options():
    with pytest.raises(TypeError, match="unexpected option 'maxiter'; the options are method, .*max_iter.*executor"):
        pylcp.solve(PROBLEM, maxiter=None)


def test_none_stands_for_the_default():
    checked(PROBLEM, method=None, tol=None, max_iter=None, time_limit=None, threads=None, executor=None)


@pytest.mark.parametrize(("problem", "method"), [*ENDLESS_SEARCHES, pytest.param(adelgren(), "sweep", id="path")])
def test_an_exception_in_a_callback_propagates(problem, method):
    with pytest.raises(ZeroDivisionError):
        pylcp.solve(problem, method=method, callback=lambda progress: 1 / 0, progress=True)


def test_a_callback_can_stop_the_run():
    result = pylcp.solve(box_qp(250), callback=lambda progress: progress.nodes > 0)
    assert result.status == "limit"
