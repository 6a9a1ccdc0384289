"""Solve a problem of any class, or many of them."""

from collections.abc import Iterable
from functools import partial
from importlib import import_module
from typing import Any

from pylcp._base.input import InputError
from pylcp._problems import QP, BiparametricQP, ParametricLCP, ParametricQP, Problem
from pylcp._results import Result
from pylcp._route import solve_ordinary
from pylcp._run import Run, interrupt_as_limit
from pylcp._run.executor import Errand, run_tasks

_PARAMETRIC_SOLVERS = {
    ParametricLCP: "pylcp._parametric",
    ParametricQP: "pylcp._parametric",
    BiparametricQP: "pylcp._biparametric",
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
    for kind, module in _PARAMETRIC_SOLVERS.items():
        if isinstance(problem, kind):
            return import_module(module).solve_problem(problem, **options)
    return solve_ordinary(problem, **options)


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
