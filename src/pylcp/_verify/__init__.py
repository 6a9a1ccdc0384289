"""Re-check a result against its problem with NumPy and SciPy alone. No solver is imported here."""

from importlib import import_module
from typing import Any

import numpy as np

from pylcp._input import InputError
from pylcp._run import number
from pylcp._tolerances import GAP, TOL
from pylcp._verify.report import Report

__all__ = ["Report", "verify"]

# By the class of the result: the module whose `check` applies, and the problems that it can belong to.
_CHECKS = {
    "LCPResult": ("lcp", ("LCP",)),
    "QPResult": ("convex", ("LP", "QP", "QCQP")),
    "GlobalQPResult": ("globalqp", ("QP",)),
    "LPCCResult": ("lpcc", ("LPCC",)),
    "ParametricResult": ("parametric", ("ParametricLCP", "ParametricQP")),
    "BiparametricResult": ("biparametric", ("BiparametricQP",)),
}


def verify(problem: Any, result: Any, *, tol: float = TOL, gap: float = GAP) -> Report:
    """Check what `result` claims about `problem`: its solution, or its certificate.

    A `limit` or `inconclusive` result claims no answer, so its report is not `ok`.

    Examples
    --------
    >>> from pylcp import LCP, solve
    >>> problem = LCP([[2, 1], [1, 2]], [-4, 1])
    >>> verify(problem, solve(problem)).ok
    True
    """
    tol, gap = number(tol, "tol"), number(gap, "gap")
    module, problems = _CHECKS.get(type(result).__name__, ("", ()))
    if type(problem).__name__ not in problems:
        raise InputError(f"a {type(result).__name__} is not a result of a {type(problem).__name__}")
    report = Report()
    decided = result.status in ("solved", "infeasible", "unbounded")
    if report._require(decided, f"the status {result.status} claims no answer"):
        check = import_module(f"{__name__}.{module}").check
        try:
            with np.errstate(all="ignore"):
                check(problem, result, report, tol, gap)
        except (AttributeError, IndexError, TypeError, ValueError) as error:
            report.failures.append(f"the result does not fit the problem: {error}")
    return report
