"""A QP whose P is convex but for rounding, such as a singular covariance in single precision."""

from collections.abc import Callable

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.convexity import is_semidefinite, lifted, plus_diagonal
from pylcp._forms.program import program_of
from pylcp._lp.simplex import checker_for
from pylcp._problems import QP, polyhedron
from pylcp._qp.answers import point_of, primal_dual
from pylcp._qp.linear import explain, feasible_point, unbounded_along
from pylcp._qp.pivoting import by_pivoting
from pylcp._results import QPResult, Status
from pylcp._run import Run

#: If the lift's term is this share of the linear one, it may be all that holds x back.
_HELD_BY_LIFT = 0.1
_HELD = (
    "P is slightly indefinite, and the optimum depends on its curvature in a direction where that is only rounding;"
    " bound x, or use solve_global_qp"
)


def by_lifting(problem: QP, run: Run, method: Callable[[QP, Run], QPResult]) -> QPResult:
    """Solve with P lifted to convexity, which rules out a saddle point, and from that basis with P as it is."""
    run.stats.enter("lift")
    result = method(_convexified(problem), run)
    if not result.success:
        return result
    x = point_of(result)
    objective = _objective_at(problem, x, run)
    lift_term = result.objective - objective
    result.objective = objective

    exact = _without_lift(problem, result, run)
    is_as_good = exact.success and exact.objective <= objective + run.tol * abs(objective) + lift_term
    if is_as_good or exact.status == Status.UNBOUNDED:
        return exact
    if _may_be_held(problem, x, lift_term):
        return _unbounded_or_inconclusive(problem, result, run)
    return result


def _convexified(qp: QP) -> QP:
    return QP(lifted(qp.P), qp.q, qp.G, qp.h, qp.A, qp.b, qp.lb, qp.ub)


def _objective_at(problem: QP, x: Vector, run: Run) -> float:
    """As the checker sums it, without the offset."""
    checker = checker_for(program_of(problem), run.tol)
    checker.is_feasible(x)
    return checker.objective


def _without_lift(problem: QP, start: QPResult, run: Run) -> QPResult:
    part = run.part(run.method)
    part.start = start
    result = by_pivoting(problem, part)
    run.stats.add(part.stats)
    result.stats = run.stats
    result.method = start.method
    return result


def _may_be_held(problem: QP, x: Vector, lift_term: float) -> bool:
    """Whether nothing but the lift may have kept x from running off."""
    X = polyhedron(problem)
    linear_gain = -(problem.q @ x)
    return bool(0 < _HELD_BY_LIFT * linear_gain < lift_term and not np.isfinite(X.ub - X.lb).all())


def _unbounded_or_inconclusive(problem: QP, held: QPResult, run: Run) -> QPResult:
    """A ray may lie in the null space of P, or point the way that x went, as far as no bound is in that way."""
    X = polyhedron(problem)
    x = point_of(held)
    is_open = np.where(x > 0, X.ub == np.inf, X.lb == -np.inf)
    point = feasible_point(problem, run)
    unbounded = explain(problem, point, run) or unbounded_along(problem, point, [np.where(is_open, x, 0.0)], run)
    if unbounded is not None:
        return unbounded
    held.status = Status.INCONCLUSIVE
    held.message = _HELD
    return held


def is_global(problem: QP, result: QPResult, widths: Vector, gap: float) -> bool:
    """Whether the negative curvature cannot lower the objective by more than the gap, over ranges of these widths.

    A step d changes the objective by at least `|z_box|'|d| + d'P d/2`, and `|d| >= d^2 / width`.
    """
    optimum = primal_dual(result)
    P = -problem.P if problem.maximize else problem.P
    gap_per_variable = gap * max(1.0, abs(result.objective)) / max(problem.n, 1)
    widths = np.maximum(widths, np.finfo(float).eps * (1 + np.abs(optimum.x)))
    stiffness = 2 * (np.abs(optimum.z_box) + gap_per_variable / widths) / widths
    return is_semidefinite(plus_diagonal(P, stiffness))
