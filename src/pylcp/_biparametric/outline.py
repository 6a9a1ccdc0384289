"""The outline of a convex region that is the union of several cells."""

import math
from typing import NamedTuple

import numpy as np

from pylcp._base.types import Dense, Mask, Vector
from pylcp._biparametric.plane import ON_LINE, Triple, cross, sides_of, with_unit_normal

#: A region is remote if it is this many units from the origin.
_REMOTE = 1e4
#: No coordinate counts as less than this share of the largest, whose rounding it shares.
_LEAST_SIZE = 1e-3
#: Unit directions that agree to this are one ray.
_SAME_RAY = 1e-7


class Outline(NamedTuple):
    """The corners of a region, counter-clockwise, and its inequalities, with unit normals."""

    corners: list[Triple]
    lines: list[Triple]


def outline_of(polygons: list[list[Triple]], units: Vector) -> Outline:
    """`units` are those of the two parameters."""
    if len(polygons) == 1:
        (corners,) = polygons
        lines = [with_unit_normal(cross(start, end)) for start, end in sides_of(corners) if start[0] or end[0]]
        return Outline(corners, lines)

    every_corner = np.array([corner for polygon in polygons for corner in polygon])
    to_local, to_global = _local_frame(every_corner, units)
    every_corner = every_corner @ to_local
    supporting = _supporting_lines(every_corner, _successors(polygons))
    generators = _generators(every_corner, supporting) @ to_global
    return Outline(_triples(generators), [with_unit_normal(line) for line in _triples(supporting @ to_local.T)])


def _triples(rows: Dense) -> list[Triple]:
    return [(weight, x, y) for weight, x, y in rows.tolist()]


def _successors(polygons: list[list[Triple]]) -> list[int]:
    """With the corners of all polygons in one row, the index of the next corner in the same polygon."""
    successors: list[int] = []
    for polygon in polygons:
        first = len(successors)
        successors += [*range(first + 1, first + len(polygon)), first]
    return successors


def _local_frame(corners: Dense, units: Vector) -> tuple[Dense, Dense]:
    """Matrices to and from coordinates in which a region is of ordinary size, even a thin one far from the origin."""
    finite = corners[corners[:, 0] > 0]
    vertices = finite[:, 1:] / finite[:, :1]
    nearest = np.minimum(np.maximum(0, vertices.min(axis=0)), vertices.max(axis=0))
    center = np.where(np.abs(nearest) > _REMOTE * units, nearest, 0.0)
    scale = np.exp2(np.rint(np.log2(np.maximum(units, np.abs(center) / _REMOTE))))
    x, y = center.tolist()
    width, height = scale.tolist()
    to_local = np.array([[1, -x / width, -y / height], [0, 1 / width, 0], [0, 0, 1 / height]])
    to_global = np.array([[1, x, y], [0, width, 0], [0, 0, height]])
    return to_local, to_global


def _incidence(corners: Dense, lines: Dense) -> Mask:
    """By corner and line, whether the one lies on the other. Both are in a region's local frame."""
    sizes = np.abs(corners)
    sizes[:, 1:] += _LEAST_SIZE * sizes.max(axis=1, keepdims=True)
    return np.abs(corners @ lines.T) <= ON_LINE * (sizes @ np.abs(lines).T)


def _supporting_lines(corners: Dense, successors: list[int]) -> Dense:
    """The lines of the cells' sides that have the whole region to their left, each once."""
    points = _triples(corners)
    products = [cross(point, points[successor]) for point, successor in zip(points, successors)]
    lines = np.array([with_unit_normal(product) for product in products])
    on = _incidence(corners, lines)
    finite = corners[:, 0] != 0
    supports = (finite | finite[successors]) & ((corners @ lines.T >= 0) | on).all(axis=0)
    # By side and line: whether the side runs along the line, the same way.
    runs_along = on & on[successors] & (lines[:, 1:] @ lines[:, 1:].T > 0)

    kept = []
    # Of the sides on one line, the longest gives it most accurately.
    for side in np.argsort(-np.abs(products).max(axis=1)).tolist():
        if supports[side]:
            kept.append(side)
            supports &= ~runs_along[:, side]
    return lines[kept]


def _generators(corners: Dense, lines: Dense) -> Dense:
    """Of the cells' corners, the vertices and rays of the region, counter-clockwise."""
    finite = corners[:, 0] > 0
    corners = corners / np.where(finite, corners[:, 0], np.hypot(corners[:, 1], corners[:, 2]))[:, None]
    on = _incidence(corners, lines)
    vertices = _vertices(corners[finite], on[finite])
    rays = _rays(corners[~finite], on[~finite], lines)

    inside = corners[finite].mean(axis=0) + sum(rays) * np.abs(corners).max()
    _, inside_x, inside_y = inside.tolist()

    def angle(corner: Vector) -> float:
        weight, x, y = corner.tolist()
        return math.atan2(y - weight * inside_y, x - weight * inside_x)

    return np.array(sorted(vertices + rays, key=angle))


def _vertices(corners: Dense, on: Mask) -> list[Vector]:
    """One corner wherever two sides meet. A half-plane, a strip or the whole plane gets a point of each side."""
    touches = on.sum(axis=1)
    chosen = touches >= 2
    if not chosen.any():
        chosen = touches == min(on.shape[1], 1)
    by_sides = {sides.tobytes(): corner for corner, sides in zip(corners[chosen], on[chosen])}
    return list(by_sides.values())


def _rays(directions: Dense, on: Mask, lines: Dense) -> list[Vector]:
    """The directions of the unbounded sides, each once. A half-plane needs its normal too, and the plane takes all."""
    rays = list(directions[on.any(axis=1)] if len(lines) else directions)
    if len(lines) == 1:
        rays.append(np.append(0, lines[0, 1:]))
    return [ray for k, ray in enumerate(rays) if all(np.abs(ray - other).max() > _SAME_RAY for other in rays[:k])]
