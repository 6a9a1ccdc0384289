"""Merge the cells of bases by partition into regions, edges and points.

Corners here are homogeneous in the caller's parameters: (1, eps, lam) times a positive number, or (0, direction).
"""

import math
from collections import defaultdict

import numpy as np

from pylcp._base.input import dense
from pylcp._base.types import Vector
from pylcp._biparametric.explore import Cell, Triple
from pylcp._biparametric.result import Edge, Point, Region
from pylcp._problems import BiparametricQP

#: A region is remote if it is this many units from the origin.
_REMOTE = 1e4
#: A corner this near a line, relative to the terms of its equation, is on it. The kernel clips to a quarter of that.
_ON_LINE = 4e-9
#: No coordinate counts as less than this share of the largest, whose rounding it shares.
_LEAST_SIZE = 1e-3


def _shape(corners: list[Triple]) -> tuple[Vector, Vector]:
    vertices = [(b / a + 0.0, c / a + 0.0) for a, b, c in corners if a]
    rays = [(b / (length := math.hypot(b, c)) + 0.0, c / length + 0.0) for a, b, c in corners if not a]
    return np.array(vertices).reshape(-1, 2), np.array(rays).reshape(-1, 2)


def _rounded(total: float, terms: float) -> float:
    return total if abs(total) > 1e-12 * terms else 0.0


class Atlas:
    def __init__(self, problem: BiparametricQP, units: Vector) -> None:
        self.units = units
        self.problem, self.P = problem, None if problem.P is None else dense(problem.P)
        self.cells: dict[str, list[tuple[Vector, list[Triple], list[str | None], list[str | None]]]] = defaultdict(list)
        self.points: dict[str, Triple] = {}

    def add(self, cell: Cell, origin: tuple[float, float], steps: tuple[float, float], inverse: Vector) -> None:
        """`steps` are the quadrant's units, and `inverse` takes (1, eps, lam) to its coordinates."""
        (eps, lam), (across, up) = origin, steps
        corners = [
            (a, _rounded(a * eps + b * across, abs(a * eps)), _rounded(a * lam + c * up, abs(a * lam)))
            for a, b, c in cell.corners
        ]
        sides, points = cell.sides, cell.points
        if across * up < 0:
            corners, points, sides = corners[::-1], points[::-1], sides[-2::-1] + sides[-1:]
        parts = inverse @ cell.z
        parts[0, np.abs(parts[0]) < 1e-12 * np.abs(cell.z[0])] = 0
        self.cells[cell.partition].append((parts, corners, sides, points))
        self.points.update((partition, corner) for partition, corner in zip(points, corners) if partition is not None)

    def _value(self, parts: Vector) -> tuple[float, ...]:
        p, x = self.problem, parts[:, : self.problem.n]
        form = np.zeros((3, 3)) if self.P is None else 0.5 * (x @ self.P @ x.T)
        form[0] += x @ p.q
        form[2] += x @ p.dq
        (a, b, c), (d, e, f), (g, h, i) = form.tolist()
        return a, _rounded(b + d, abs(b)), _rounded(c + g, abs(c)), _rounded(f + h, abs(f)), e, i

    def _outline(self, partition: str) -> tuple[list[Triple], list[Vector]]:
        """The corners of a region in order, and its inequalities."""
        cells = self.cells[partition]
        if len(cells) == 1:
            corners = cells[0][1]
            return corners, [_line(p, q) for p, q in zip(corners, corners[1:] + corners[:1]) if p[0] or q[0]]
        to_local, to_global = _local_frame(np.array([corner for cell in cells for corner in cell[1]]), self.units)
        polygons = [np.array(cell[1]) @ to_local for cell in cells]
        every = np.concatenate(polygons)
        lines: list[Vector] = []
        sides = np.concatenate([np.stack([polygon, np.roll(polygon, -1, axis=0)], axis=1) for polygon in polygons])
        # Of the sides on one line, the longest gives it most accurately.
        for ends in sides[np.argsort(-np.abs(np.cross(sides[:, 0], sides[:, 1])).max(axis=1))]:
            line = _line(*ends.tolist())
            known = any(other[1:] @ line[1:] > 0 and _is_on(ends, other).all() for other in lines)
            if ends[:, 0].any() and not known and ((every @ line >= 0) | _is_on(every, line)).all():
                lines.append(line)
        generators = np.array(_generators(every, np.array(lines).reshape(-1, 3))) @ to_global
        lines = [to_local @ line for line in lines]
        return list(map(tuple, generators.tolist())), [line / np.hypot(*line[1:]) for line in lines]

    def regions(self) -> list[Region]:
        found = []
        for partition in sorted(self.cells):
            (corners, lines), cells = self._outline(partition), self.cells[partition]
            start = next((k for k in range(len(corners)) if corners[k][0] and not corners[k - 1][0]), 0)
            shape, inequalities = _shape(corners[start:] + corners[:start]), np.array(lines).reshape(-1, 3)
            solutions, polygons = [cell[0] for cell in cells], [np.array(cell[1]) for cell in cells]
            found.append(Region(partition, self._value(solutions[0]), *shape, inequalities, [], solutions, polygons))
        return found

    def edges(self, regions: list[Region]) -> list[Edge]:
        """The edges. The regions learn their neighbours."""
        segments: dict[str, list[tuple[Triple, Triple, int]]] = defaultdict(list)
        for k, region in enumerate(regions):
            for _, corners, sides, _ in self.cells[region.partition]:
                for p, q, partition in zip(corners, corners[1:] + corners[:1], sides):
                    if partition is not None and partition not in self.cells:
                        segments[partition].append((p, q, k))
        return [_edge(partition, segments[partition], regions) for partition in sorted(segments)]

    def lone_points(self, edges: list[Edge]) -> list[Point]:
        names = sorted(self.points.keys() - self.cells.keys() - {edge.partition for edge in edges})
        return [
            Point(name, b / a + 0.0, c / a + 0.0) for name, (a, b, c) in zip(names, map(self.points.__getitem__, names))
        ]


def _is_on(corners: Vector, lines: Vector) -> np.ndarray:
    """By corner and line, in a region's local frame."""
    sizes = np.abs(corners) + _LEAST_SIZE * np.abs(corners).max(axis=1, keepdims=True) * [0, 1, 1]
    return np.abs(corners @ lines.T) <= _ON_LINE * (sizes @ np.abs(lines).T)


def _local_frame(corners: Vector, units: Vector) -> tuple[Vector, Vector]:
    """Matrices to and from coordinates in which a region is of ordinary size, even a thin one far from the origin."""
    finite = corners[corners[:, 0] > 0]
    finite = finite[:, 1:] / finite[:, :1]
    center = np.clip(0, finite.min(axis=0), finite.max(axis=0))
    center = np.where(np.abs(center) > _REMOTE * units, center, 0.0)
    scale = np.exp2(np.round(np.log2(np.maximum(units, np.abs(center) / _REMOTE))))
    to_local, to_global = np.diag([1, *1 / scale]), np.diag([1, *scale])
    to_local[0, 1:], to_global[0, 1:] = -center / scale, center
    return to_local, to_global


def _line(p: Triple, q: Triple) -> Vector:
    """The inequality that holds to the left of the way from p to q, with a unit normal."""
    a, b, c = p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]
    length = math.hypot(b, c) or 1.0
    return np.array([a / length, b / length, c / length])


def _generators(corners: Vector, lines: Vector) -> list[Triple]:
    """Of the cells' corners, those that the region needs: where two sides meet, and the directions of its sides."""
    corners = corners / np.where(corners[:, 0] > 0, corners[:, 0], np.hypot(*corners[:, 1:].T))[:, None]
    on = _is_on(corners, lines)
    finite, touches = corners[:, 0] > 0, on.sum(axis=1)
    vertices = {tuple(on[k]): k for k in np.flatnonzero(finite & (touches >= 2))}
    if not vertices:  # a half-plane, a strip or the whole plane: a point of each side
        vertices = {tuple(on[k]): k for k in np.flatnonzero(finite & (touches == min(len(lines), 1)))}
    rays = [corners[k] for k in np.flatnonzero(~finite & (touches >= min(len(lines), 1)))]
    rays += [np.append(0, lines[0, 1:])] if len(lines) == 1 else []
    rays = [ray for k, ray in enumerate(rays) if all(np.abs(ray - other).max() > 1e-7 for other in rays[:k])]
    middle = corners[finite, 1:].mean(axis=0) + sum(ray[1:] for ray in rays) * np.abs(corners).max()
    chosen = [*corners[list(vertices.values())], *rays]
    chosen.sort(key=lambda p: math.atan2(p[2] - p[0] * middle[1], p[1] - p[0] * middle[0]))
    return [tuple(corner.tolist()) for corner in chosen]


def _edge(partition: str, segments: list[tuple[Triple, Triple, int]], regions: list[Region]) -> Edge:
    p, q, _ = segments[0]
    way = p[0] * q[1] - q[0] * p[1], p[0] * q[2] - q[0] * p[2]

    def along(corner: Triple) -> float:
        reach = corner[1] * way[0] + corner[2] * way[1]
        return reach / corner[0] if corner[0] else math.copysign(math.inf, reach)

    spans = [(along(p), along(q), k) for p, q, k in segments]
    for start, end, k in spans:
        for other_end, other_start, j in spans if start < end else ():  # a neighbour runs the other way
            lo, hi = max(start, other_start), min(end, other_end)
            overlap = hi - lo > 1e-7 * min(abs(lo), abs(hi)) or hi - lo == math.inf
            if overlap and j != k and j not in regions[k].neighbours:
                regions[k].neighbours.append(j)
                regions[j].neighbours.append(k)
    corners = [corner for segment in segments for corner in segment[:2]]
    ends = [min(corners, key=along), max(corners, key=along)]
    if not (ends[0][0] or ends[1][0]):
        ends.append(p if p[0] else q)
    return Edge(partition, *_shape(ends), sorted({k for _, _, k in segments}))
