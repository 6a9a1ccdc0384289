"""The map of the plane: invariancy regions, and the transition lines and points between them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from pylcp._base.input import InputError, scalar
from pylcp._base.public import public
from pylcp._base.tolerances import TOL
from pylcp._base.types import Dense, Indices, Vector
from pylcp._forms.basic_solution import roundings_of
from pylcp._forms.convexity import convexified
from pylcp._forms.kkt import conditions
from pylcp._forms.rounded import note_move, without_rounded_zeros
from pylcp._lcp.precise import Candidate
from pylcp._problems import QP, BiparametricQP, box
from pylcp._qp.optimum import Optimality
from pylcp._results import Farkas, GlobalQPResult, QPResult, Ray, Result, Stats
from pylcp._results.pickling import PickledState
from pylcp._route import solve_ordinary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A point this near a line, relative to the terms of its equation, is on it.
_ON_LINE = 1e-9
#: A parameter may be this far beyond its range, relative to the end, because a vertex that lies there is rounded.
_BEYOND_RANGE = 1e-12
#: An equation whose terms are all zero is divided by this instead.
_LEAST_TERMS = 1e-300


@public
@dataclass(slots=True, eq=False, repr=False)
class Region:
    """An invariancy region with an area: a convex polygon, perhaps unbounded, that has one optimal partition inside.

    Attributes
    ----------
    partition : str
        B, N or T for each inequality, as `optimal_partition` gives them.
    value : tuple of float
        `(b0, ..., b5)`, for the optimal value `b0 + b1 eps + b2 lam + b3 eps lam + b4 eps^2 + b5 lam^2`.
    vertices, rays : ndarray
        Rows (eps, lam). The region is the convex hull of the vertices, which run counter-clockwise, plus the cone of
        the rays.
    inequalities : (k, 3) ndarray
        The region is where `inequalities @ (1, eps, lam) >= 0`.
    neighbours : list of int
        The indices in the map's `regions` of those that share part of a side.
    solutions, cells : list of ndarray
        For each of the optimal bases that cover the region, `(1, eps, lam) @ solutions[k]` stacks x, z and y on the
        polygon `cells[k]`. Its corners are rows (1, eps, lam) times a positive number, or (0, direction).

    Examples
    --------
    >>> import pylcp
    >>> region = pylcp.solve_biparametric_qp([[1]], [0], [[1]], [0], dq=[-1], dh=[1]).locate(0, 1)
    >>> region.partition, [round(b, 9) + 0.0 for b in region.value]
    ('N', [0.0, 0.0, 0.0, -1.0, 0.5, 0.0])
    """

    partition: str
    value: tuple[float, ...]
    vertices: Dense
    rays: Dense
    inequalities: Dense
    neighbours: list[int]
    solutions: list[Dense]
    cells: list[Dense]

    def __repr__(self) -> str:
        return f"Region({self.partition}, {len(self.vertices)} vertices, {len(self.rays)} rays)"


@public
@dataclass(slots=True, eq=False, repr=False)
class Edge:
    """A transition line: a segment, half-line or line that has an optimal partition of its own.

    Attributes
    ----------
    partition : str
        B, N or T for each inequality, as `optimal_partition` gives them.
    vertices, rays : ndarray
        Rows (eps, lam): two vertices for a segment, a vertex and a ray for a half-line, and a point and two rays for a
        line.
    regions : list of int
        The indices in the map's `regions` of those that it borders. There may be several on each side.

    Examples
    --------
    >>> import pylcp
    >>> (edge,) = pylcp.solve_biparametric_qp([[1]], [0], [[1]], [0], dq=[-1], dh=[1]).edges
    >>> edge.partition, len(edge.rays), edge.regions
    ('T', 2, [0, 1])
    """

    partition: str
    vertices: Dense
    rays: Dense
    regions: list[int]

    def __repr__(self) -> str:
        return f"Edge({self.partition}, vertices={self.vertices.round(9).tolist()}, {len(self.rays)} rays)"


@public
@dataclass(slots=True, eq=False)
class Point:
    """A transition point: a single point that has an optimal partition of its own.

    Attributes
    ----------
    partition : str
        B, N or T for each inequality, as `optimal_partition` gives them.
    eps, lam : float
        Where it lies.

    Examples
    --------
    >>> import pylcp
    >>> pylcp.solve_biparametric_qp([[1]], [0], [[1]], [0], lb=0, dq=[-1], dh=[1], lam=(0, 0)).points
    [Point(partition='NN', eps=0.0, lam=0.0)]
    """

    partition: str
    eps: float
    lam: float


class _Index:
    """The equations of every shape of a map, stacked, so that a lookup is a few array operations.

    A result that has been queried is pickled with its index, so these attributes keep their names.
    """

    def __init__(self, result: "BiparametricResult") -> None:
        problem = result.problem
        if result.moved:
            problem, _ = without_rounded_zeros(problem)
        self.mapped = convexified(problem)  # the problem that the stored solutions solve
        self.box = box(conditions(result.problem, None, result.problem.q, True))

        self.points = np.array([(point.eps, point.lam) for point in result.points]).reshape(-1, 2)

        inequalities = [region.inequalities for region in result.regions]
        self.sides = np.concatenate([np.zeros((0, 3)), *inequalities])
        self.owners = np.repeat(np.arange(len(inequalities)), [len(rows) for rows in inequalities])

        # Edge k is starts[k] + t * ways[k], for t from lo[k] to hi[k].
        edges = result.edges
        self.starts = np.array([edge.vertices[0] for edge in edges]).reshape(-1, 2)
        self.ways = np.array([_direction_of(edge) for edge in edges]).reshape(-1, 2)
        self.lo = np.array([-np.inf if len(edge.rays) == 2 else 0 for edge in edges])
        self.hi = np.array([np.inf if len(edge.rays) else 1 for edge in edges])

        # The least size that each parameter counts as: 1, or less in a map that is small all over.
        self.unit = np.minimum(np.abs(np.concatenate([self.points, self.starts])).max(axis=0, initial=0), 1)

    def _coincide(self, places: Dense, point: Vector) -> Indices:
        tolerance = _ON_LINE * (np.abs(point) + self.unit)
        return np.flatnonzero((np.abs(places - point) <= tolerance).all(axis=1))

    def point_at(self, point: Vector) -> int | None:
        found = self._coincide(self.points, point)
        return int(found[0]) if len(found) else None

    def edge_at(self, point: Vector) -> int | None:
        """Where one edge ends on another, the point belongs to the other."""
        projections = ((point - self.starts) * self.ways).sum(axis=1) / (self.ways**2).sum(axis=1)
        along = np.clip(projections, self.lo, self.hi)
        found = self._coincide(self.starts + along[:, None] * self.ways, point)
        if not len(found):
            return None
        from_ends = np.minimum(along - self.lo, self.hi - along)
        return int(found[from_ends[found].argmax()])

    def region_at(self, point: Vector, regions: list[Region]) -> Region | None:
        """The region whose most violated side, relative to its terms, is violated least; None if that is too much."""
        terms = np.abs(self.sides) @ np.append(1, np.abs(point) + self.unit)
        violations = -(self.sides @ np.append(1, point)) / np.maximum(terms, _LEAST_TERMS)
        worst = np.zeros(len(regions))
        np.maximum.at(worst, self.owners, violations)
        return regions[worst.argmin()] if worst.min(initial=1) <= _ON_LINE else None

    def candidates(self, point: Vector, solution: Dense) -> Iterator[Candidate]:
        """A stored solution at a point, cleared of noise: first beside each entry's terms, then beside the largest."""
        homogeneous = np.array([1, *point])
        terms = np.abs(homogeneous) @ np.abs(solution)
        lb, ub = self.box
        yield from map(Candidate, roundings_of(homogeneous @ solution, lb, ub, terms))
        largest = np.full(len(terms), terms.max(initial=0))
        yield from map(Candidate, roundings_of(homogeneous @ solution, lb, ub, largest))


def _direction_of(edge: Edge) -> Vector:
    return edge.rays[0] if len(edge.rays) else edge.vertices[1] - edge.vertices[0]


def _require_within(ends: tuple[float, float], value: float, name: str) -> None:
    lo, hi = ends
    if not lo - _BEYOND_RANGE * max(1, abs(lo)) <= value <= hi + _BEYOND_RANGE * max(1, abs(hi)):
        raise InputError(f"{name} = {value:g} is outside its range [{lo:g}, {hi:g}]")


@public
@dataclass(slots=True, eq=False, repr=False)
class BiparametricResult(Result):
    """The map of a convex QP with two parameters, by optimal partition.

    The problem has an optimum exactly where eps is in `feasible` and lam in `bounded`. Outside `feasible` it is
    infeasible, and elsewhere outside `bounded` it is unbounded. The status is `solved` if there is such a point and the
    shapes cover them all. After `limit` or `inconclusive` they are the part that was found.

    Attributes
    ----------
    problem : BiparametricQP
        A copy of the problem.
    regions : list of Region
        The invariancy regions that have an area. There are none if one of the two ranges is a single value.
    edges : list of Edge
        The transition lines.
    points : list of Point
        The transition points.
    feasible, bounded : (float, float) or None
        The ranges of eps and of lam. None stands for an empty one.
    tol : float
        The tolerance to which `at` checks its answers.
    certificate : list of Farkas or Ray, or None
        The proof that there is no optimum outside the ranges. Each `Farkas` vector holds on a range of eps, and each
        `Ray` on one of lam, from a point that stacks x and its eps.

    Examples
    --------
    >>> import pylcp
    >>> result = pylcp.solve_biparametric_qp([[1]], [0], [[1]], [0], lb=0, dq=[-1], dh=[1])
    >>> result.feasible, [region.partition for region in result.regions]
    ((0.0, inf), ['BB', 'BN', 'NB'])
    """

    problem: BiparametricQP
    regions: list[Region]
    edges: list[Edge]
    points: list[Point]
    feasible: tuple[float, float] | None
    bounded: tuple[float, float] | None
    tol: float = TOL
    certificate: list[Farkas | Ray] | None = None
    _index: _Index | None = field(default=None, init=False)
    _shown = ("regions", "edges", "points")

    def __setstate__(self, state: PickledState) -> None:
        Result.__setstate__(self, state)
        self._index = None  # that of another release may have other parts

    def locate(self, eps: float, lam: float) -> Region | Edge | Point | None:
        """The invariancy region that holds (eps, lam), whose `partition` is the optimal partition there.

        Parameters
        ----------
        eps, lam : float
            Values within the problem's ranges. Others raise `InputError`.

        Returns
        -------
        Region, Edge, Point or None
            The shape of least dimension that holds the point; None where there is no optimum.

        Examples
        --------
        >>> import pylcp
        >>> result = pylcp.solve_biparametric_qp([[1]], [0], [[1]], [0], lb=0, dq=[-1], dh=[1])
        >>> result.locate(1, 2).partition, result.locate(1, 1).partition, result.locate(-1, 0)
        ('BN', 'BT', None)
        """
        point = self._point_in_range(eps, lam)
        index = self._indexed()
        found = index.point_at(point)
        if found is not None:
            return self.points[found]
        found = index.edge_at(point)
        if found is not None:
            return self.edges[found]
        return index.region_at(point, self.regions)

    def at(self, eps: float, lam: float) -> QPResult | GlobalQPResult:
        """The ordinary result at (eps, lam), checked. Within a region it needs no pivots.

        Parameters
        ----------
        eps, lam : float
            Values within the problem's ranges. Others raise `InputError`.

        Returns
        -------
        QPResult
            The result of `problem.at(eps, lam)`, with a certificate where that has no optimum.

        Examples
        --------
        >>> import pylcp
        >>> result = pylcp.solve_biparametric_qp([[1]], [0], [[1]], [0], dq=[-1], dh=[1])
        >>> result.at(1, 3).x
        array([1.])
        """
        point = self._point_in_range(eps, lam)
        index = self._indexed()
        region = index.region_at(point, self.regions)
        here = self.problem.at(eps, lam)
        result = None if region is None else self._stored_optimum(region, point, index)
        if result is None:
            return solve_ordinary(here, tol=self.tol)
        if index.mapped.P is not self.problem.P:  # the objective is that of the caller's P, not the convex one
            assert isinstance(here, QP) and result.x is not None
            result.objective = here.objective(result.x)
        note_move(result, self.moved)
        return result

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the labelled regions, or the surface of the optimal value. This needs matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Plain axes get the regions, and three-dimensional ones the surface. The default is a new figure with both.

        Returns
        -------
        matplotlib.axes.Axes
            `ax`, or the new axes of the regions.
        """
        from pylcp._plot import plot_map

        return plot_map(self, ax)

    def _point_in_range(self, eps: float, lam: float) -> Vector:
        eps = scalar(eps, "eps")
        lam = scalar(lam, "lam")
        _require_within(self.problem.eps, eps, "eps")
        _require_within(self.problem.lam, lam, "lam")
        return np.array((eps, lam))

    def _indexed(self) -> _Index:
        if self._index is None:
            self._index = _Index(self)
        return self._index

    def _stored_optimum(self, region: Region, point: Vector, index: _Index) -> QPResult | None:
        """The first of the region's solutions that passes its check at this point."""
        optimality = Optimality(index.mapped.at(*point.tolist()), self.tol)
        for solution in region.solutions:
            result = optimality.first(index.candidates(point, solution), "pivot", Stats())
            if result is not None:
                return result
        return None
