"""Solve a problem of any class, or many of them."""

from collections.abc import Iterable
from functools import partial
from importlib import import_module
from typing import Any, cast

from pylcp._executor import Errand, run_tasks
from pylcp._input import InputError
from pylcp._problems import QP, Problem
from pylcp._results import Result
from pylcp._run import Options, Run, interrupt_as_limit

_PACKAGES = {
    "LCP": "_lcp.solver",
    "LP": "_qp",
    "QP": "_globalqp",
    "QCQP": "_qcqp",
    "ParametricLCP": "_parametric",
    "ParametricQP": "_parametric",
    "BiparametricQP": "_biparametric",
    "LPCC": "_lpcc",
}


def as_problem(problem: Any) -> Problem:
    if isinstance(problem, Problem):
        return problem
    if any(kind.__module__.startswith("qpsolvers") and kind.__name__ == "Problem" for kind in type(problem).__mro__):
        return QP(*problem.unpack())
    raise InputError(f"expected a problem such as LCP(M, q) or the value of read(path), not a {type(problem).__name__}")


def solve(problem: Any, **options: Any) -> Any:
    """Solve any problem, or a `qpsolvers.Problem`, with the options of its own function.

    A QP goes to `solve_qp` if it is convex, and otherwise to `solve_global_qp`. So does one that only rounding made
    indefinite, if that curvature can lower its objective by more than `gap` on a bounded polyhedron.

    Examples
    --------
    >>> from pylcp import QP
    >>> solve(QP([[-2]], [1], lb=-1, ub=2)).objective
    -2.0
    """
    problem = as_problem(problem)
    package = _PACKAGES[next(kind.__name__ for kind in type(problem).__mro__ if kind.__name__ in _PACKAGES)]
    result = _solve_if_convex(problem, options) if isinstance(problem, QP) else None
    return result or import_module(f"pylcp.{package}").solve_problem(problem, **options)


def _solve_if_convex(problem: QP, options: dict[str, Any]) -> Result | None:
    """The result of a QP, unless it is plainly one for the global solver."""
    from pylcp import _qp

    method = options.get("method") or "auto"
    if method in ("branch", "benders") or options.keys() & {"heuristics", "second_order"}:
        return None
    try:
        result = _qp.solve_problem(problem, **options)
    except _qp.NotConvex:
        if method != "auto":
            raise
        return None
    if method == "auto" and "lift" in result.stats.stages:
        from pylcp._globalqp import after_rounded_convex

        return after_rounded_convex(problem, result, cast(Options, options))
    return result


def _solve_on_errand(options: dict[str, Any], problem: Problem, errand: Errand) -> Result:
    """In another process, a Ctrl-C that reaches it makes it hand in its best point."""
    with errand.watching() if errand.is_local else interrupt_as_limit():
        return solve(problem, **options | {"time_limit": errand.seconds_left})


def solve_many(problems: Iterable[Any], *, executor: Any = None, **options: Any) -> list[Any]:
    """The result of each problem, in order.

    `time_limit` and Ctrl-C hold for all together, as in a batch, and `max_iter` and the other options for each one.
    `executor` is any `concurrent.futures.Executor`, or a Dask client.
    """
    run = Run((), {"executor": executor, "time_limit": options.get("time_limit")})
    checked = [as_problem(problem) for problem in problems]
    results: list[Result | None] = [None] * len(checked)
    if executor is not None:
        results = run_tasks(executor, partial(_solve_on_errand, options), checked, run.limits)
    return [
        result or solve(problem, **options | {"time_limit": run.limits.seconds_left})
        for problem, result in zip(checked, results)
    ]
