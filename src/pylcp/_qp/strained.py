"""A second look at an optimum whose rows passed their check only on the strength of large numbers."""

from collections.abc import Callable

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.program import program_over
from pylcp._forms.resting import masked_error, resting_part
from pylcp._forms.rounded import note_move
from pylcp._lcp.precise import Candidate
from pylcp._lp.simplex import checker_for
from pylcp._problems import LP, QP, Constrained, Polyhedron, polyhedron
from pylcp._qp.answers import give_up, point_of, primal_dual
from pylcp._qp.linear import feasible_point
from pylcp._qp.optimum import Optimality
from pylcp._qp.origin import gradient_at, point_after, polyhedron_about
from pylcp._results import QPResult, Status
from pylcp._run import Run


def proof_of_emptiness(problem: Constrained, run: Run) -> QPResult | None:
    """The infeasible result, if the simplex method proves that the polyhedron has no point."""
    point = feasible_point(problem, run)
    return point if point.status == Status.INFEASIBLE else None


def contradiction(problem: Constrained, solved: QPResult, run: Run) -> QPResult | None:
    """An objective may pull x so far out that two rows seem to agree. Without the objective, they show if they do."""
    checker = checker_for(program_over(polyhedron(problem)), run.tol)
    if checker.is_feasible(point_of(solved), optimal=False):
        return None
    return proof_of_emptiness(problem, run)


def unmasked(problem: LP | QP, solved: QPResult, run: Run, solve: Callable[[LP | QP], QPResult]) -> QPResult:
    """A big-M on a variable at its bound cancels the side of its row. Measured from that bound, neither is there."""
    X = polyhedron(problem)
    x = point_of(solved)
    error = masked_error(X, x, run.tol)
    if not error.size:
        return solved
    origin = resting_part(X, x)
    shifted = solve(_about(problem, X, origin))
    better = _moved_back(problem, X, origin, shifted, run) if shifted.success else None
    if better is not None:
        note_move(better, masked_error(X, point_of(better), run.tol).size)
        return better
    if shifted.status == Status.INFEASIBLE and error.is_rounding:
        note_move(solved, error.size)
        return solved
    return proof_of_emptiness(problem, run) or give_up(solved, run)


def _about(problem: LP | QP, X: Polyhedron, origin: Vector) -> LP | QP:
    """The problem in x - origin."""
    steps = polyhedron_about(X, origin)
    if isinstance(problem, LP):
        return LP(problem.c, *steps)
    return QP(problem.P, gradient_at(problem.P, problem.q, origin), *steps, maximize=problem.maximize)


def _moved_back(problem: LP | QP, X: Polyhedron, origin: Vector, shifted: QPResult, run: Run) -> QPResult | None:
    """The shifted problem's optimum as one of the caller's, if it passes the check there."""
    optimum = primal_dual(shifted)
    x = np.clip(point_after(X, origin, optimum.x), X.lb, X.ub)
    candidate = Candidate(optimum._replace(x=x).unknowns)
    result = Optimality(problem, run.tol).first([candidate], shifted.method, run.stats)
    if result is not None and isinstance(problem, QP):
        sense = -1 if problem.maximize else 1
        result.objective = sense * result.objective + problem.offset
    return result
