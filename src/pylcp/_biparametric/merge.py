"""Merge the cells of bases by partition into invariancy regions, transition lines and transition points.

Points here are homogeneous in the caller's parameters: (1, eps, lam) times a positive weight, or (0, direction).
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from pylcp._base.input import dense
from pylcp._base.types import Dense, Vector
from pylcp._biparametric.explore import Cell
from pylcp._biparametric.outline import outline_of
from pylcp._biparametric.plane import Triple, sides_of
from pylcp._biparametric.result import Edge, Point, Region
from pylcp._biparametric.units import Axis
from pylcp._problems import BiparametricQP

#: A sum that cancels to this share of one of its terms is zero.
_CANCELLED = 1e-12
#: Two sides on one line make neighbours if they overlap by this share of their distance from the origin.
_OVERLAP = 1e-7

#: The start and the end of a side of a cell, and the index of the cell's region.
_Side: TypeAlias = tuple[Triple, Triple, int]


class Shapes(NamedTuple):
    """The invariancy regions of each dimension, in the order of their partitions."""

    regions: list[Region]
    edges: list[Edge]
    points: list[Point]


class _PlacedCell(NamedTuple):
    """A cell in the caller's terms. Its corners run counter-clockwise, and z is `(1, eps, lam) @ solution`."""

    solution: Dense
    corners: list[Triple]
    side_partitions: list[str | None]


class Atlas:
    """Collects the cells of the quadrants. `units` are those of the two parameters, and `z_units` those of z."""

    def __init__(self, problem: BiparametricQP, units: Vector, z_units: Vector) -> None:
        self._problem = problem
        self._units = units
        self._z_units = z_units
        self._cells: dict[str, list[_PlacedCell]] = defaultdict(list)
        self._corners: dict[str, Triple] = {}  # one for each partition that some corner has

    def add(self, cells: list[Cell], eps: Axis, lam: Axis) -> None:
        """Take in the cells of the quadrant with these axes."""
        if not cells:
            return
        solutions = _in_parameters(np.array([cell.z for cell in cells]) * self._z_units, eps, lam)
        is_mirrored = eps.step * lam.step < 0
        for cell, solution in zip(cells, solutions):
            corners = _placed(cell.corners, eps, lam)
            corner_partitions = cell.corner_partitions
            side_partitions = cell.side_partitions
            if is_mirrored:
                corners.reverse()
                corner_partitions = corner_partitions[::-1]
                side_partitions = side_partitions[-2::-1] + side_partitions[-1:]  # the closing side stays last
            self._cells[cell.partition].append(_PlacedCell(solution, corners, side_partitions))
            for partition, corner in zip(corner_partitions, corners):
                if partition is not None:
                    self._corners[partition] = corner

    def shapes(self) -> Shapes:
        regions = self._regions()
        edges = self._edges(regions)
        return Shapes(regions, edges, self._points(edges))

    def _regions(self) -> list[Region]:
        partitions = sorted(self._cells)
        if not partitions:
            return []
        solutions = np.array([self._cells[partition][0].solution for partition in partitions])
        values = _value_functions(self._problem, solutions)
        return [self._region(partition, value) for partition, value in zip(partitions, values)]

    def _region(self, partition: str, value: tuple[float, ...]) -> Region:
        cells = self._cells[partition]
        polygons = [cell.corners for cell in cells]
        corners, lines = outline_of(polygons, self._units)
        vertices, rays = _vertices_and_rays(_from_first_vertex(corners))
        return Region(
            partition,
            value,
            vertices,
            rays,
            inequalities=_rows(lines, 3),
            neighbours=[],
            solutions=[cell.solution for cell in cells],
            cells=list(map(np.array, polygons)),
        )

    def _edges(self, regions: list[Region]) -> list[Edge]:
        """Join the sides whose partition is no region's. The regions learn their neighbours."""
        sides: dict[str, list[_Side]] = defaultdict(list)
        for index, region in enumerate(regions):
            for cell in self._cells[region.partition]:
                for (start, end), partition in zip(sides_of(cell.corners), cell.side_partitions):
                    if partition is not None and partition not in self._cells:
                        sides[partition].append((start, end, index))
        return [_edge(partition, sides[partition], regions) for partition in sorted(sides)]

    def _points(self, edges: list[Edge]) -> list[Point]:
        """The corners whose partition is that of no region or edge."""
        points = []
        for partition in sorted(self._corners.keys() - self._cells.keys() - {edge.partition for edge in edges}):
            weight, eps, lam = self._corners[partition]
            points.append(Point(partition, eps / weight + 0.0, lam / weight + 0.0))
        return points


def _placed(corners: list[Triple], eps: Axis, lam: Axis) -> list[Triple]:
    """Corners of a quadrant in the caller's parameters. A coordinate that cancels against the origin is zero."""
    placed = []
    for weight, across, up in corners:
        eps_origin = weight * eps.origin
        lam_origin = weight * lam.origin
        x = eps_origin + across * eps.step
        y = lam_origin + up * lam.step
        if abs(x) <= _CANCELLED * abs(eps_origin):
            x = 0.0
        if abs(y) <= _CANCELLED * abs(lam_origin):
            y = 0.0
        placed.append((weight, x, y))
    return placed


def _in_parameters(solutions: Dense, eps: Axis, lam: Axis) -> Dense:
    """A stack of solutions that are affine in a quadrant's coordinates, as functions of (1, eps, lam)."""
    to_quadrant = np.array(
        [
            [1, -eps.origin / eps.step, -lam.origin / lam.step],
            [0, 1 / eps.step, 0],
            [0, 0, 1 / lam.step],
        ]
    )
    moved = to_quadrant @ solutions
    constants = moved[:, 0]
    constants[np.abs(constants) < _CANCELLED * np.abs(solutions[:, 0])] = 0
    return moved


def _value_functions(problem: BiparametricQP, solutions: Dense) -> list[tuple[float, ...]]:
    """For each of a stack of solutions, b0 to b5 of the optimal value function, equation (4) of the paper."""
    one, eps, lam = range(3)
    x = solutions[:, :, : problem.n]
    forms = np.zeros((len(x), 3, 3))  # each is quadratic in (1, eps, lam)
    if problem.P is not None:
        forms += 0.5 * (x @ dense(problem.P) @ x.transpose(0, 2, 1))
    forms[:, one] += x @ problem.q
    forms[:, lam] += x @ problem.dq

    def mixed(i: int, j: int) -> Vector:
        total = forms[:, i, j] + forms[:, j, i]
        return np.where(np.abs(total) > _CANCELLED * np.abs(forms[:, i, j]), total, 0.0)

    linear = mixed(one, eps), mixed(one, lam)
    quadratic = mixed(eps, lam), forms[:, eps, eps], forms[:, lam, lam]
    return list(map(tuple, np.column_stack([forms[:, one, one], *linear, *quadratic]).tolist()))


def _from_first_vertex(corners: list[Triple]) -> list[Triple]:
    """Turn the outline of an unbounded region so that it starts where it comes in from infinity."""
    for k, corner in enumerate(corners):
        if corner[0] and not corners[k - 1][0]:
            return corners[k:] + corners[:k]
    return corners


def _vertices_and_rays(corners: list[Triple]) -> tuple[Dense, Dense]:
    """Homogeneous corners as points and unit directions. Adding 0.0 clears negative zeros."""
    vertices = []
    rays = []
    for weight, x, y in corners:
        if weight:
            vertices.append((x / weight + 0.0, y / weight + 0.0))
        else:
            length = math.hypot(x, y)
            rays.append((x / length + 0.0, y / length + 0.0))
    return _rows(vertices, 2), _rows(rays, 2)


def _rows(rows: Sequence[tuple[float, ...]], width: int) -> Dense:
    return np.array(rows) if rows else np.empty((0, width))


def _edge(partition: str, sides: list[_Side], regions: list[Region]) -> Edge:
    """The transition line that these sides make up. The regions that face each other across it become neighbours."""
    start, end, _ = sides[0]
    direction = start[0] * end[1] - end[0] * start[1], start[0] * end[2] - end[0] * start[2]
    corners: list[Triple] = []
    owners = []
    for side_start, side_end, owner in sides:
        corners += side_start, side_end
        owners.append(owner)
    positions = _positions(corners, direction)
    _introduce_neighbours(list(zip(positions[::2], positions[1::2], owners)), regions)

    first = corners[positions.index(min(positions))]
    last = corners[positions.index(max(positions))]
    generators = [first, last]
    if not (first[0] or last[0]):  # a whole line needs a point besides its two rays
        generators.append(start if start[0] else end)
    vertices, rays = _vertices_and_rays(generators)
    return Edge(partition, vertices, rays, sorted(set(owners)))


def _positions(corners: list[Triple], direction: tuple[float, float]) -> list[float]:
    """How far each corner lies in this direction."""
    across, up = direction
    positions = []
    for weight, x, y in corners:
        reach = x * across + y * up
        positions.append(reach / weight if weight else math.copysign(math.inf, reach))
    return positions


def _introduce_neighbours(spans: list[tuple[float, float, int]], regions: list[Region]) -> None:
    """Each span has the positions of a side's start and end, and its region. A neighbour's side runs the other way."""
    for start, end, index in spans:
        if not start < end:
            continue
        neighbours = regions[index].neighbours
        for other_start, other_end, other in spans:
            if other == index or other in neighbours:
                continue
            lo = max(start, other_end)
            hi = min(end, other_start)
            if hi - lo > _OVERLAP * min(abs(lo), abs(hi)) or hi - lo == math.inf:
                neighbours.append(other)
                regions[other].neighbours.append(index)
