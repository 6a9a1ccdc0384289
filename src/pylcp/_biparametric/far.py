"""The optimality conditions of a map without its far bounds and rows, which keep their places and their letter B."""

import numpy as np

from pylcp._biparametric.domain import side_changes
from pylcp._biparametric.result import Region
from pylcp._forms.far import FarSides
from pylcp._forms.program import program_over
from pylcp._problems import LCP, BiparametricQP, box, polyhedron

#: A solution is clear of a far side if it stays within this share of the way there.
_CLEAR = 0.5


def without_far_sides(p: BiparametricQP, lcp: LCP) -> LCP | None:
    """None if there are none. The multiplier of a far row is fixed at zero. A row that eps moves always stays."""
    X, n = polyhedron(p), p.n
    dh, db = side_changes(p, X)
    moving = X._replace(h=X.h * (dh == 0) + np.abs(dh), b=X.b * (db == 0) + db)
    far = FarSides(program_over(moving, p.q, p.P))
    if not far:
        return None
    rows = n + np.flatnonzero((far.hi[n : n + len(X.h)] == np.inf) & (dh == 0))
    M, q, lb, ub = (part.copy() for part in (lcp.M, lcp.q, *box(lcp)))
    lb[:n], ub[:n] = far.lo[:n], far.hi[:n]
    M[rows] = M[:, rows] = q[rows] = ub[rows] = 0
    return LCP(M, q, lb=lb, ub=ub)


def stays_clear(p: BiparametricQP, lcp: LCP, near: LCP, regions: list[Region]) -> bool:
    """Whether each solution does so at every corner of its polygon, those at infinity too."""
    (lb, ub), (near_lb, near_ub), n = box(lcp), box(near), p.n
    low, high = lb[:n] != near_lb[:n], ub[:n] != near_ub[:n]
    rows = n + np.flatnonzero(ub[n:] != near_ub[n:])
    normals = np.vstack([-np.eye(n)[low], np.eye(n)[high], -lcp.M[rows, :n]])
    sides = np.concatenate([-lb[:n][low], ub[:n][high], lcp.q[rows]])
    return bool(regions) and all(
        (corners @ parts[:, :n] @ normals.T <= _CLEAR * corners[:, :1] * sides).all()
        for region in regions
        for corners, parts in zip(region.cells, region.solutions)
    )
