"""The map of the plane: invariancy regions, and the transition edges and points between them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pylcp._base.input import InputError, scalar
from pylcp._base.tolerances import TOL
from pylcp._base.types import Vector
from pylcp._forms.kkt import conditions
from pylcp._forms.pencil import convexified, roundings_of
from pylcp._forms.rounded import note_move, without_rounded_zeros
from pylcp._lcp.precise import Candidate
from pylcp._problems import BiparametricQP, box
from pylcp._qp.optimum import Optimality
from pylcp._results import Farkas, QPResult, Ray, Result, Stats
from pylcp._route import solve_ordinary

#: A point this near a line, relative to the terms of its equation, is on it.
_ON_LINE = 1e-9


@dataclass(slots=True, eq=False, repr=False)
class Region:
    """The convex hull of `vertices`, which run counter-clockwise, plus the cone of `rays`.

    That is where `inequalities @ (1, eps, lam) >= 0`.
    The optimal value is `b0 + b1 eps + b2 lam + b3 eps lam + b4 eps^2 + b5 lam^2` with `value = (b0, ..., b5)`.
    `neighbours` are indices of the regions that share part of a side. For each of the region's optimal bases,
    `(1, eps, lam) @ solutions[k]` stacks x, z and y, on the polygon whose homogeneous corners are `cells[k]`.
    """

    partition: str
    value: tuple[float, ...]
    vertices: Vector
    rays: Vector
    inequalities: Vector
    neighbours: list[int]
    solutions: list[Vector]
    cells: list[Vector]

    def __repr__(self) -> str:
        return f"Region({self.partition}, {len(self.vertices)} vertices, {len(self.rays)} rays)"


@dataclass(slots=True, eq=False, repr=False)
class Edge:
    """A segment, half-line or line with a partition of its own, and the indices of the `regions` that it borders."""

    partition: str
    vertices: Vector
    rays: Vector
    regions: list[int]

    def __repr__(self) -> str:
        return f"Edge({self.partition}, vertices={self.vertices.round(9).tolist()}, {len(self.rays)} rays)"


@dataclass(slots=True, eq=False)
class Point:
    """A single point with a partition of its own."""

    partition: str
    eps: float
    lam: float


class _Index:
    """Everything's equations, stacked, so that a lookup is a few array operations."""

    def __init__(self, r: "BiparametricResult") -> None:
        self.mapped = convexified(without_rounded_zeros(r.problem)[0] if r.moved else r.problem)
        self.box = box(conditions(r.problem, None, r.problem.q, True))
        self.points = np.array([(point.eps, point.lam) for point in r.points]).reshape(-1, 2)
        self.sides = np.concatenate([np.zeros((0, 3)), *(region.inequalities for region in r.regions)])
        self.owners = np.repeat(np.arange(len(r.regions)), [len(region.inequalities) for region in r.regions])
        self.starts = np.array([edge.vertices[0] for edge in r.edges]).reshape(-1, 2)
        self.ways = np.array([e.rays[0] if len(e.rays) else e.vertices[1] - e.vertices[0] for e in r.edges]).reshape(
            -1, 2
        )
        self.lo = np.array([-np.inf if len(edge.rays) == 2 else 0 for edge in r.edges])
        self.hi = np.array([np.inf if len(edge.rays) else 1 for edge in r.edges])
        self.unit = np.minimum(np.abs(np.concatenate([self.points, self.starts])).max(axis=0, initial=0), 1)

    def regions(self, point: Vector, count: int) -> Vector:
        """How far the point is outside each region, relative to the terms of the side that it breaks most."""
        outside = np.zeros(count)
        terms = np.abs(self.sides) @ np.append(1, np.abs(point) + self.unit)
        np.maximum.at(outside, self.owners, -(self.sides @ np.append(1, point)) / np.maximum(terms, 1e-300))
        return outside


@dataclass(slots=True, eq=False, repr=False)
class BiparametricResult(Result):
    """The problem has an optimum exactly where eps is in `feasible` and lam in `bounded`; None stands for nowhere.

    Outside `feasible` it is infeasible, and elsewhere outside `bounded` it is unbounded. `certificate` proves that:
    each `Farkas` vector holds on a range of eps, and each `Ray` on one of lam, from a point that stacks x and its eps.
    """

    problem: BiparametricQP
    regions: list[Region]
    edges: list[Edge]
    points: list[Point]
    feasible: tuple[float, float] | None
    bounded: tuple[float, float] | None
    tol: float = TOL
    certificate: list[Farkas | Ray] | None = None
    _index: Any = field(default=None, init=False)
    _shown = ("regions", "edges", "points")

    def _prepare(self, eps: float, lam: float) -> Vector:
        point = scalar(eps, "eps"), scalar(lam, "lam")
        for name, value, (lo, hi) in zip(("eps", "lam"), point, (self.problem.eps, self.problem.lam)):
            if not lo - 1e-12 * max(1, abs(lo)) <= value <= hi + 1e-12 * max(1, abs(hi)):  # a vertex may be rounded
                raise InputError(f"{name} = {value:g} is outside its range [{lo:g}, {hi:g}]")
        self._index = self._index or _Index(self)
        return np.array(point)

    def _region(self, point: Vector) -> Region | None:
        outside = self._index.regions(point, len(self.regions))
        return self.regions[outside.argmin()] if outside.min(initial=1) <= _ON_LINE else None

    def locate(self, eps: float, lam: float) -> Region | Edge | Point | None:
        """The point, edge or region that holds (eps, lam); None where there is no optimum."""
        point, index = self._prepare(eps, lam), self._index
        near = _ON_LINE * (np.abs(point) + index.unit)
        for k in np.flatnonzero((np.abs(index.points - point) <= near).all(axis=1)):
            return self.points[k]
        along = np.clip(
            ((point - index.starts) * index.ways).sum(axis=1) / (index.ways**2).sum(axis=1), index.lo, index.hi
        )
        touched = np.flatnonzero((np.abs(index.starts + along[:, None] * index.ways - point) <= near).all(axis=1))
        if len(touched):  # where one edge ends on another, the point belongs to the other
            return self.edges[touched[np.minimum(along - index.lo, index.hi - along)[touched].argmax()]]
        return self._region(point)

    def at(self, eps: float, lam: float) -> QPResult:
        """The ordinary result at (eps, lam), checked. Within a region it needs no pivots."""
        region, point = self._region(self._prepare(eps, lam)), np.array([1, eps, lam])
        here: Any = self.problem.at(eps, lam)
        optimality = Optimality(self._index.mapped.at(eps, lam), self.tol)
        lb, ub = self._index.box
        for parts in region.solutions if region else ():
            terms = np.abs(point) @ np.abs(parts)
            for sizes in (terms, np.full(len(terms), terms.max(initial=0))):
                candidates = map(Candidate, roundings_of(point @ parts, lb, ub, sizes))
                if result := optimality.first(candidates, "pivot", Stats()):
                    if self._index.mapped.P is not self.problem.P:
                        result.objective = here.objective(result.x)
                    note_move(result, self.moved)
                    return result
        return solve_ordinary(here, tol=self.tol)

    def plot(self, ax: Any = None) -> Any:
        """Draw the labelled regions, or on three-dimensional axes the value surface; with no axes, both."""
        from pylcp._plot import plot_map

        return plot_map(self, ax)
