"""The choice of solver for a problem without parameters. `result.method` and `stats.stages` record it."""

from importlib import import_module
from typing import Any, cast

from pylcp._problems import LCP, LP, LPCC, QCQP, QP, Problem
from pylcp._results import Result
from pylcp._run import Options

#: The module whose `solve_problem` takes each class. It is imported on first use.
_SOLVERS = {
    LCP: "pylcp._lcp.solver",
    LP: "pylcp._qp",
    QP: "pylcp._globalqp",
    QCQP: "pylcp._qcqp",
    LPCC: "pylcp._lpcc",
}


def solve_ordinary(problem: Problem, **options: Any) -> Any:
    module = next(module for kind, module in _SOLVERS.items() if isinstance(problem, kind))
    result = _solve_if_convex(problem, options) if isinstance(problem, QP) else None
    return result or import_module(module).solve_problem(problem, **options)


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
