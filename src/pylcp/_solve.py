"""Solve a problem of any class, or many of them."""

from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from typing import Any

from pylcp._input import InputError
from pylcp._problems import QP, Problem
from pylcp._run import Run

_PACKAGES = {
    "LCP": "_lcp.solver",
    "LP": "_qp",
    "QP": "_qp",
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

    A QP goes to `solve_qp` if it is convex, and otherwise to `solve_global_qp`.

    Examples
    --------
    >>> from pylcp import QP
    >>> solve(QP([[-2]], [1], lb=-1, ub=2)).objective
    -2.0
    """
    problem = as_problem(problem)
    package = _PACKAGES[next(kind.__name__ for kind in type(problem).__mro__ if kind.__name__ in _PACKAGES)]
    if isinstance(problem, QP):
        from pylcp import _qp

        method = options.get("method") or "auto"
        try:
            if method not in ("branch", "benders") and not options.keys() & {"heuristics", "second_order"}:
                return _qp.solve_problem(problem, strict=method == "auto", **options)
        except _qp.NotConvex:
            if method != "auto":
                raise
        package = "_globalqp"
    return import_module(f"pylcp.{package}").solve_problem(problem, **options)


def solve_many(problems: Iterable[Any], *, executor: Any = None, **options: Any) -> list[Any]:
    """The result of each problem, in order. The options, limits included, hold for each one.

    `executor` is any `concurrent.futures.Executor`, or a Dask client.
    """
    checked = [as_problem(problem) for problem in problems]
    task: Callable[[Problem], Any] = partial(solve, **options)
    if executor is None:
        return [task(problem) for problem in checked]
    return Run((), {"executor": executor}).submit_all(task, checked)
