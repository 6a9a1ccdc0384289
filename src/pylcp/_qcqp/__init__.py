"""A linear or convex quadratic objective over a polyhedron and an ellipsoid."""

from typing import Any, Unpack

import numpy as np

from pivot.quadratic import is_definite
from pylcp._convexity import exceeds
from pylcp._input import InputError
from pylcp._problems import QCQP
from pylcp._qcqp.ferland import by_ferland
from pylcp._qcqp.weight import by_root_finding
from pylcp._qp.solver import convexity_note
from pylcp._results import QPResult
from pylcp._run import Options, Run

__all__ = ["solve_problem", "solve_qcqp"]

METHODS = ("auto", "ferland", "ferland-nonneg")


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
    if not (is_definite if isinstance(p.P, np.ndarray) else exceeds)(p.P, -1e-14):
        raise InputError("P is not positive definite, so the constraint is no ellipsoid")
    note = "" if p.Q is None else convexity_note(p.Q, "Q")
    if run.method == "auto":
        result = by_root_finding(p, run)
    elif p.Q is not None and abs(p.Q).sum():
        raise InputError(f'method "{run.method}" needs a linear objective; with Q, use "auto"')
    else:
        result = by_ferland(p, run)
        result.method = run.method
    result.message += note
    run.close()
    return result
