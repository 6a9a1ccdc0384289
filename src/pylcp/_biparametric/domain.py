"""The rectangle of the plane on which there is an optimum, and the certificates that there is none outside it."""

from typing import NamedTuple

import numpy as np

from pylcp._base.input import dense
from pylcp._base.types import Vector
from pylcp._biparametric.partition import Undecided
from pylcp._problems import LP, BiparametricQP, Polyhedron, polyhedron
from pylcp._qp.solver import by_simplex
from pylcp._results import Farkas, QPResult, Ray, Status
from pylcp._run import Run

Range = tuple[float, float]
#: Ends that agree to this, relative to their size, are one value.
_SAME_END = 1e-11


class Extent(NamedTuple):
    """The range of the last variable of a polyhedron, or None if that is empty.

    `multipliers` weigh its rows into a proof of each end that the rows set, or else of its emptiness.
    """

    range: Range | None
    multipliers: list[Farkas | QPResult]
    points: list[Vector]


def side_changes(p: BiparametricQP, X: Polyhedron) -> tuple[Vector, Vector]:
    return 0 * X.h if p.dh is None else p.dh, 0 * X.b if p.db is None else p.db


def _extent(X: Polyhedron, run: Run) -> Extent:
    ends, multipliers, points = [], list[Farkas | QPResult](), []
    for sign, bound in ((1.0, X.lb[-1]), (-1.0, X.ub[-1])):
        part = run.part()
        result = by_simplex(LP(sign * np.eye(1, len(X.lb), len(X.lb) - 1)[0], *X), part)
        run.stats.add(part.stats)
        if isinstance(result.certificate, Farkas):
            return Extent(None, [result.certificate], [])
        if result.status not in (Status.SOLVED, Status.UNBOUNDED):
            raise Undecided
        ends.append(sign * result.objective + 0.0)
        points.append(result.x)
        if result.success and ends[-1] != bound:
            multipliers.append(result)
    single = ends[1] - ends[0] <= _SAME_END * min(map(abs, ends)) < np.inf
    return Extent((ends[0], ends[0] if single else ends[1]), multipliers, points)


def _feasible(p: BiparametricQP, run: Run) -> Extent:
    X = polyhedron(p)
    G, A = (np.column_stack([dense(rows), -change]) for rows, change in zip((X.G, X.A), side_changes(p, X)))
    return _extent(Polyhedron(G, X.h, A, X.b, np.append(X.lb, p.eps[0]), np.append(X.ub, p.eps[1])), run)


def _bounded(p: BiparametricQP, run: Run) -> tuple[Range | None, list[Vector]]:
    """Where the dual is feasible: P u + G'z + A'y + q + lam dq has the signs that the bounds allow. And the rays."""
    X = polyhedron(p)
    rows = np.column_stack([np.zeros((p.n, 0)) if p.P is None else dense(p.P), dense(X.A).T, dense(X.G).T, p.dq])
    low, high = X.lb > -np.inf, X.ub < np.inf
    sign, one, none = np.where(low, -1.0, 1.0), low != high, ~low & ~high
    lo = np.concatenate([np.full(rows.shape[1] - len(X.h) - 1, -np.inf), np.zeros(len(X.h)), [p.lam[0]]])
    hi = np.append(np.full(len(lo) - 1, np.inf), p.lam[1])
    extent = _extent(Polyhedron((sign[:, None] * rows)[one], -(sign * p.q)[one], rows[none], -p.q[none], lo, hi), run)
    rays = np.zeros((len(extent.multipliers), p.n))
    for ray, weights in zip(rays, extent.multipliers):
        ray[one], ray[none] = -sign[one] * weights.z, -weights.y
    return extent.range, list(rays + 0.0)


class Domain(NamedTuple):
    feasible: Range | None
    bounded: Range | None
    certificate: list[Farkas | Ray]


def find_domain(p: BiparametricQP, run: Run) -> Domain:
    X, feasible = polyhedron(p), _feasible(p, run)
    bounded, rays = _bounded(p, run)
    certificate: list[Farkas | Ray] = [Farkas(w.y, w.z, -(X.G.T @ w.z + X.A.T @ w.y)) for w in feasible.multipliers]
    certificate += [Ray(point, ray) for ray in rays for point in feasible.points]
    return Domain(feasible.range, bounded, certificate)
