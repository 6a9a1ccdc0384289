"""A second look at an optimum whose rows passed their check only on the strength of large numbers."""

from collections.abc import Callable

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.program import program_over
from pylcp._forms.resting import masked_error, resting_part
from pylcp._forms.rounded import note_move
from pylcp._lcp.precise import Candidate
from pylcp._lp.simplex import checker_for
from pylcp._problems import LP, QP, Constrained, polyhedron
from pylcp._qp.linear import MESSAGES, feasible_point
from pylcp._qp.optimum import Optimality
from pylcp._qp.origin import gradient_at, point_after, polyhedron_about
from pylcp._results import QPResult, Status
from pylcp._run import Run


def contradiction(p: Constrained, solved: QPResult, run: Run) -> QPResult | None:
    """An objective may pull x so far out that two rows seem to agree. Without the objective, they show if they do."""
    if checker_for(program_over(polyhedron(p)), run.tol).is_feasible(solved.x, None, False):
        return None
    point = feasible_point(p, run)
    return point if point.status == Status.INFEASIBLE else None


def _about(p: LP | QP, origin: Vector) -> LP | QP:
    """The problem in x - origin."""
    X = polyhedron_about(polyhedron(p), origin)
    return LP(p.c, *X) if isinstance(p, LP) else QP(p.P, gradient_at(p.P, p.q, origin), *X, maximize=p.maximize)


def unmasked(p: LP | QP, solved: QPResult, run: Run, solve: Callable[[LP | QP], QPResult]) -> QPResult:
    """A big-M on a variable at its bound cancels the side of its row. Measured from that bound, neither is there."""
    X = polyhedron(p)
    error = masked_error(X, solved.x, run.tol)
    if not error.size:
        return solved
    origin = resting_part(X, solved.x)
    again, better = solve(_about(p, origin)), None
    if again.success:
        x = point_after(X, origin, again.x)
        unknowns = np.concatenate([np.clip(x, X.lb, X.ub), again.z, again.y])
        better = Optimality(p, run.tol).first([Candidate(unknowns)], again.method, run.stats)
    if better is not None and isinstance(p, QP):
        better.objective = (-better.objective if p.maximize else better.objective) + p.offset
    if better is not None or (again.status == Status.INFEASIBLE and error.is_rounding):
        result = better or solved
        note_move(result, masked_error(X, result.x, run.tol).size)
        return result
    if (point := feasible_point(p, run)).status == Status.INFEASIBLE:
        return point
    solved.status = Status.LIMIT if run.limits.exhausted else Status.INCONCLUSIVE
    solved.message = MESSAGES[solved.status]
    return solved
