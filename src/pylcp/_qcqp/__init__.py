"""A linear or convex quadratic objective over a polyhedron and an ellipsoid."""

from typing import Any, Unpack

import numpy as np

from pivot._convex.quadratic import is_definite
from pivot._core.checker import is_strained
from pivot._core.yardstick import roundings
from pylcp._base.input import InputError
from pylcp._base.types import Vector
from pylcp._forms.convexity import DEFINITE, exceeds
from pylcp._forms.program import program_over, row_multipliers
from pylcp._forms.rounded import allowing_for_rounding
from pylcp._lp.simplex import checker_for
from pylcp._problems import QCQP, polyhedron
from pylcp._qcqp.endings import objective
from pylcp._qcqp.ferland import by_ferland
from pylcp._qcqp.weight import by_root_finding
from pylcp._qp.origin import gradient_at, point_after, polyhedron_about
from pylcp._qp.solver import convexity_note
from pylcp._qp.strained import contradiction
from pylcp._results import Farkas, QPResult
from pylcp._run import Options, Run

__all__ = ["solve_problem", "solve_qcqp"]

METHODS = ("auto", "ferland", "ferland-nonneg")
#: A center this many radii from the origin would cost the pivots their digits, so it is made the origin.
_FAR_CENTER = 10


def solve_qcqp(
    c: Any, P: Any, d: float, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None,
    ub: Any = None, *, center: Any = None, Q: Any = None, **options: Unpack[Options],
) -> QPResult:  # fmt: skip
    """Minimise `c'x + x'Qx/2` subject to `(x - center)'P(x - center)/2 <= d`, `G x <= h`, `A x = b` and bounds.

    P must be positive definite and Q semidefinite. The result's `multiplier` belongs to the ellipsoid.
    `method` is "auto", "ferland" or "ferland-nonneg"; the last two take no Q.

    Examples
    --------
    >>> solve_qcqp([-1, -1], [[1, 0], [0, 1]], 12.5, ub=[3, 9]).x
    array([3., 4.])
    """
    return solve_problem(QCQP(c, P, d, G, h, A, b, lb, ub, center=center, Q=Q), **options)


def solve_problem(p: QCQP, **options: Unpack[Options]) -> QPResult:
    run = Run(METHODS, options)
    if not (is_definite if isinstance(p.P, np.ndarray) else exceeds)(p.P, -DEFINITE):
        raise InputError("P is not positive definite, so the constraint is no ellipsoid")
    note = "" if p.Q is None else convexity_note(p.Q, "Q")
    if run.method != "auto" and p.Q is not None and abs(p.Q).sum():
        raise InputError(f'method "{run.method}" needs a linear objective; with Q, use "auto"')
    result = _as_given(p, run)
    if result.success and is_strained(result.x, result.slack, p.b):
        result = contradiction(p, result, run) or result
    result = allowing_for_rounding(p, result, lambda cleaned: _as_given(cleaned, run))
    result.message += note
    run.close()
    return result


def _as_given(p: QCQP, run: Run) -> QPResult:
    method = by_root_finding if run.method == "auto" else by_ferland
    if p.center is None or p.d <= 0 or (p.center**2 * p.P.diagonal()).max(initial=0) <= _FAR_CENTER**2 * 2 * p.d:
        return method(p, run)
    centered = _about_center(p, p.center)
    result = method(centered, run)
    if isinstance(result.certificate, Farkas):
        # Sides that cancel against the center can make a contradiction of what is only rounding.
        u = row_multipliers(result.certificate.z, result.certificate.y)
        there, here = (checker_for(program_over(polyhedron(each)), run.tol).proves_empty(u) for each in (centered, p))
        return method(p, run) if there and not here else result
    if result.x is None or _moved_back(p, p.center, result, run) or not result.success:
        return result
    return method(p, run)


def _moved_back(p: QCQP, center: Vector, result: QPResult, run: Run) -> bool:
    """Add the center to x, which rounds it. Returns whether some rounding is feasible on the caller's data."""
    X = polyhedron(p)
    checker, step = checker_for(program_over(X, p.c, p.Q), run.tol), result.x
    x = point_after(X, center, step)
    pressed = np.append(-result.z, 0 * X.b) if result.success else None
    for point in roundings(x, X.lb, X.ub, np.abs(center) + np.abs(step).max()):
        result.x, result.objective, result.slack = point, objective(p, point), X.h - X.G @ point
        if checker.is_feasible(point, pressed):
            return True
    return False


def _about_center(p: QCQP, center: Vector) -> QCQP:
    """The problem in x - center."""
    c = p.c if p.Q is None else gradient_at(p.Q, p.c, center)
    return QCQP(c, p.P, p.d, *polyhedron_about(polyhedron(p), center), Q=p.Q)
