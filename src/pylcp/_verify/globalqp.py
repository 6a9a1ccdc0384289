"""Checks of a global QP: its point, its ray or its Farkas vector. The search's bound has no certificate."""

from pylcp._forms.program import program_of
from pylcp._problems import QP
from pylcp._results import GlobalQPResult, Status
from pylcp._verify.convex import check_without_optimum, sense_of
from pylcp._verify.program import Judge, Point
from pylcp._verify.report import Report, given
from pylcp._verify.search import check_bound, check_infinite


def check(problem: QP, result: GlobalQPResult, report: Report, tol: float, gap: float) -> None:
    judge = Judge(program_of(problem), tol)
    sense = sense_of(problem)
    if result.status != Status.SOLVED:
        check_infinite(result, sense, report)
        check_without_optimum(judge, result, report)
        return

    x = Point(given(result.x, "x"), result.tail)
    if judge.check_point(x, report):
        judge.check_value(x, sense * result.objective, sense * problem.offset, report)
        check_bound(result, sense, report, tol, gap)
        report._leave("the bound, of which a global search keeps no proof")
