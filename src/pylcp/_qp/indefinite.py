"""A QP whose P is convex but for rounding, such as a singular covariance in single precision."""

from collections.abc import Callable

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.convexity import allowance, exceeds, lifted, plus_diagonal
from pylcp._forms.program import program_of
from pylcp._lp.simplex import checker_for
from pylcp._problems import QP, polyhedron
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


def by_lifting(p: QP, run: Run, method: Callable[[QP, Run], QPResult]) -> QPResult:
    """Solve with P lifted to convexity, which rules out a saddle point, and from that basis with P as it is."""
    convex = QP(lifted(p.P), p.q, p.G, p.h, p.A, p.b, p.lb, p.ub)
    run.stats.enter("lift")
    result = method(convex, run)
    if not result.success:
        return result
    checker = checker_for(program_of(p), run.tol)
    checker.is_feasible(result.x)
    lift, result.objective = result.objective - checker.objective, checker.objective
    part = run.part(run.method)
    part.start = result
    exact = by_pivoting(p, part)
    run.stats.add(part.stats)
    exact.stats = run.stats
    exact.method = result.method
    if exact.status == Status.UNBOUNDED or (
        exact.success and exact.objective <= result.objective + run.tol * abs(result.objective) + lift
    ):
        return exact
    X = polyhedron(p)
    if not 0 < -_HELD_BY_LIFT * (p.q @ result.x) < lift or np.isfinite(X.ub - X.lb).all():
        return result
    point = feasible_point(p, run)
    if (unbounded := explain(p, point, run) or unbounded_along(p, point, [_receding(p, result.x)], run)) is not None:
        return unbounded
    result.status, result.message = Status.INCONCLUSIVE, _HELD
    return result


def _receding(p: QP, x: Vector) -> Vector:
    X = polyhedron(p)
    return np.where(np.where(x > 0, X.ub == np.inf, X.lb == -np.inf), x, 0.0)


def is_global(p: QP, result: QPResult, widths: Vector, gap: float) -> bool:
    """Whether the negative curvature cannot lower the objective by more than the gap, over ranges of these widths.

    A step d changes the objective by at least `|z_box|'|d| + d'P d/2`, and `|d| >= d^2 / width`.
    """
    P = -p.P if p.maximize else p.P
    slack = gap * max(1.0, abs(result.objective)) / max(p.n, 1)
    widths = np.maximum(widths, np.finfo(float).eps * (1 + np.abs(result.x)))
    return exceeds(plus_diagonal(P, 2 * (np.abs(result.z_box) + slack / widths) / widths), allowance(p.n))
