"""Checks of a global QP: its point, its ray or its Farkas vector. The search's bound has no certificate."""

from pylcp._problems import QP, polyhedron
from pylcp._results import GlobalQPResult
from pylcp._tolerances import relative_gap
from pylcp._verify.convex import check_objective, check_point, check_ray, objective_terms, proves_empty
from pylcp._verify.report import Report


def check(problem: QP, result: GlobalQPResult, report: Report, tol: float, gap: float) -> None:
    X, x = polyhedron(problem), result.x
    if result.status == "infeasible":
        report._require(proves_empty(X, result.certificate), "the Farkas vector proves nothing")
    elif result.status == "unbounded":
        check_ray(problem, result.certificate, report, tol)
    elif check_point(X, x, report, tol, data=float(abs(problem.q).max(initial=0))):
        check_objective(result.objective, problem.objective(x), objective_terms(problem, x), report, tol)
        report._require(relative_gap(result.objective, result.bound) <= gap + tol, "the bound is not within the gap")
