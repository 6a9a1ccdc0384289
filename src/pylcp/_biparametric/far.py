"""The optimality conditions of a map without its far bounds and rows, which keep their places and their letter B."""

import numpy as np

from pylcp._base.input import dense
from pylcp._biparametric.result import Region
from pylcp._forms.far import FarSides
from pylcp._forms.program import program_over
from pylcp._forms.two_parameters import side_changes
from pylcp._problems import LCP, BiparametricQP, box, polyhedron

#: A solution is clear of a far side if it stays within this share of the way there.
_CLEAR = 0.5


def without_far_sides(problem: BiparametricQP, whole: LCP) -> LCP | None:
    """None if there are none. The multiplier of a far row is fixed at zero. A row that eps moves always stays."""
    n = problem.n
    X = polyhedron(problem)
    dh, db = side_changes(problem)
    # A side that moves passes through zero, so its change stands for its size.
    moving = X._replace(h=X.h * (dh == 0) + np.abs(dh), b=X.b * (db == 0) + db)
    far = FarSides(program_over(moving, problem.q, problem.P))
    if not far:
        return None

    lb, ub = (bound.copy() for bound in box(whole))
    lb[:n] = far.lo[:n]
    ub[:n] = far.hi[:n]
    far_rows = n + np.flatnonzero((far.hi[n : n + len(X.h)] == np.inf) & (dh == 0))
    M = dense(whole.M).copy()
    q = whole.q.copy()
    M[far_rows] = M[:, far_rows] = q[far_rows] = ub[far_rows] = 0
    return LCP(M, q, lb=lb, ub=ub)


def stays_clear(problem: BiparametricQP, whole: LCP, near: LCP, regions: list[Region]) -> bool:
    """Whether each solution is clear of what `near` leaves out at every corner of its cell, those at infinity too."""
    n = problem.n
    lb, ub = box(whole)
    near_lb, near_ub = box(near)
    far_lower = lb[:n] != near_lb[:n]
    far_upper = ub[:n] != near_ub[:n]
    far_rows = n + np.flatnonzero(ub[n:] != near_ub[n:])
    normals = np.vstack([-np.eye(n)[far_lower], np.eye(n)[far_upper], -dense(whole.M)[far_rows, :n]])
    sides = np.concatenate([-lb[:n][far_lower], ub[:n][far_upper], whole.q[far_rows]])

    for region in regions:
        for corners, solution in zip(region.cells, region.solutions):
            x = corners @ solution[:, :n]
            weights = corners[:, :1]
            if not (x @ normals.T <= _CLEAR * weights * sides).all():
                return False
    return bool(regions)
