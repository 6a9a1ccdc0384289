"""Re-check a result against its problem with NumPy and SciPy alone. No solver is imported here."""

from importlib import import_module
from typing import Any

import numpy as np

from pylcp._base.input import InputError, number
from pylcp._base.tolerances import FEW_ULPS, GAP, TOL
from pylcp._forms.rounded import as_a_map_sees_it, without_rounded_zeros
from pylcp._problems import BiparametricQP, Problem
from pylcp._results import Result
from pylcp._verify.report import Report

__all__ = ["Report", "verify"]

# By the classes of the result and of the problem: the module whose `check` applies.
_CHECKS = {
    ("LCPResult", "LCP"): "lcp",
    ("QPResult", "LP"): "convex",
    ("QPResult", "QP"): "convex",
    ("QPResult", "QCQP"): "qcqp",
    ("GlobalQPResult", "QP"): "globalqp",
    ("LPCCResult", "LPCC"): "lpcc",
    ("ParametricResult", "ParametricLCP"): "parametric",
    ("ParametricResult", "ParametricQP"): "parametric",
    ("BiparametricResult", "BiparametricQP"): "biparametric",
}


def _report(module: str, problem: Problem, result: Result, tol: float, gap: float) -> Report:
    report = Report()
    check = import_module(f"{__name__}.{module}").check
    try:
        with np.errstate(all="ignore"):
            check(problem, result, report, tol, gap)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        report.failures.append(f"the result does not fit the problem: {error}")
    return report


def verify(problem: Any, result: Any, *, tol: float = TOL, gap: float = GAP) -> Report:
    """Check what `result` claims about `problem`: its solution, or its certificate.

    A `limit` or `inconclusive` result claims no answer, so its report is not `ok`. A claim for which the result
    carries no proof is listed in the report's `unchecked`.

    Examples
    --------
    >>> from pylcp import LCP, solve
    >>> problem = LCP([[2, 1], [1, 2]], [-4, 1])
    >>> verify(problem, solve(problem)).ok
    True
    """
    tol, gap = number(tol, "tol"), number(gap, "gap")
    module = _CHECKS.get((type(result).__name__, type(problem).__name__))
    if module is None:
        raise InputError(f"a {type(result).__name__} is not a result of a {type(problem).__name__}")
    if result.status not in ("solved", "infeasible", "unbounded"):
        return Report(failures=[f"the status {result.status} claims no answer"])
    report = _report(module, problem, result, tol, gap)
    # The bases of a path or a map do not tell a side of an ulp or two from zero.
    allowed = max(result.moved, FEW_ULPS) if module.endswith("parametric") else result.moved
    if not report.ok and allowed:
        cleaned, moved = without_rounded_zeros(problem, allowed)
        if 0 < moved <= allowed:
            report = _report(module, cleaned, result, tol, gap)
            report._leave(f"that the data are infeasible as given; the result holds with sides moved by {moved:.2g}")
    if not report.ok and isinstance(problem, BiparametricQP):
        coarse = _report(module, as_a_map_sees_it(without_rounded_zeros(problem, result.moved)[0]), result, tol, gap)
        if coarse.ok:
            coarse._leave("regions thinner than an ulp or two of the sides and bounds")
            return coarse
    return report
