"""Checks of a global QP: its point, its ray or its Farkas vector. The search's bound has no certificate."""

import numpy as np

from pylcp._base.tolerances import relative_gap
from pylcp._forms.program import program_of
from pylcp._problems import QP
from pylcp._results import GlobalQPResult, SearchResult
from pylcp._verify.convex import check_without_optimum
from pylcp._verify.program import Judge, Point
from pylcp._verify.report import Report


def check_bound(result: SearchResult, sign: float, report: Report, tol: float, gap: float) -> None:
    """Whether the bound lies on its own side of the objective, and within the gap. `sign` is -1 for a maximum."""
    allowed = gap + tol if sign * result.bound <= sign * result.objective else tol
    report._require(relative_gap(result.objective, result.bound) <= allowed, "the bound is not within the gap")


def check_infinite(result: SearchResult, sign: float, report: Report) -> None:
    """Whether the objective and the bound are those of an infeasible or unbounded result."""
    value = sign * (np.inf if result.status == "infeasible" else -np.inf)
    report._require(result.objective == result.bound == value, f"the objective and the bound are not {value}")


def check(problem: QP, result: GlobalQPResult, report: Report, tol: float, gap: float) -> None:
    judge = Judge(program_of(problem), tol)
    sign = -1.0 if problem.maximize else 1.0
    if result.status != "solved":
        check_infinite(result, sign, report)
        check_without_optimum(judge, result, report)
    elif judge.check_point(Point(result.x, result.tail), report):
        judge.check_value(Point(result.x, result.tail), sign * result.objective, sign * problem.offset, report)
        check_bound(result, sign, report, tol, gap)
        report.unchecked.append("the bound, of which a global search keeps no proof")
