"""Whether polygons cover a rectangle of the plane. A point is homogeneous: (1, eps, lam) times a positive number, or
(0, direction)."""

from collections.abc import Sequence

import numpy as np

from pylcp._base.types import Vector

#: A point this near a line, relative to the terms of its equation, is on it.
ON_LINE = 1e-7
#: A share of a side this small needs no neighbour of its own.
_SLIVER = 3e-5
#: A polygon goes on beyond a line if a corner is this far across it, which is more than rounding.
_BEYOND = 1e-12
#: A line along an axis is tilted by rounding. With `ON_LINE`, this allows it a slope of 1e-13.
_SKEW = 1e-6


def following(corners: Vector) -> Vector:
    return np.concatenate([corners[1:], corners[:1]])


def sides_of(corners: Vector) -> Vector:
    """For each corner, the inequality that holds to the left of the way to the next."""
    return np.cross(corners, following(corners))


class Polygons:
    """Convex polygons by their corners, which run counter-clockwise. `units` are the scales of the two parameters."""

    def __init__(self, corners: Sequence[Vector], units: Vector) -> None:
        self.corners, self.units = corners, units
        self.sides = [sides_of(polygon) for polygon in corners]
        self.every = np.concatenate([np.zeros((0, 3)), *self.sides])
        self.starts = np.cumsum([0, *map(len, corners)])[:-1]

    def sizes(self, points: Vector) -> Vector:
        """The size of each coordinate, which is at least its unit, and never nothing beside the other."""
        farthest = (np.abs(points[..., 1:]) / self.units).max(axis=-1, keepdims=True)
        return np.abs(points) + (points[..., :1] + _SKEW * farthest) * np.append(0, self.units)

    def heights(self, lines: Vector, points: Vector) -> Vector:
        """By line and point: the value of the line there, relative to its terms."""
        return (lines @ points.T) / np.maximum(np.abs(lines) @ self.sizes(points).T, np.finfo(float).tiny)

    def is_convex(self, k: int) -> bool:
        heights = self.heights(self.sides[k], self.corners[k])
        return len(heights) >= 3 and bool((heights >= -ON_LINE).all() and (self.corners[k][:, 0] >= 0).all())

    def holding(self, point: Vector, among: Sequence[int] = ()) -> int | None:
        """The polygon that holds this point best, of these or else of all."""
        for k in among:
            if self.heights(self.sides[k], point).min() >= -ON_LINE:
                return k
        depths = np.minimum.reduceat(self.heights(self.every, point), self.starts)
        return int(depths.argmax()) if depths.max() >= -ON_LINE else None

    def _share(self, k: int, ends: Vector, line: Vector) -> tuple[float, float] | None:
        """The part of a segment on this line that polygon k holds, if it goes on beyond the line."""
        first, last = (self.sides[k] @ ends.T + ON_LINE * np.abs(self.sides[k]) @ self.sizes(ends).T).T
        if ((first < 0) & (last < 0)).any() or self.heights(line[None], self.corners[k]).min() > -_BEYOND:
            return None
        crossings = first / (first - last)
        return crossings[first < 0].max(initial=0), crossings[last < 0].min(initial=1)

    def is_closed_in(self, k: int, side: int, among: Sequence[int] | None = None) -> bool:
        """Whether these polygons, or else any, lie beyond all of one side of polygon k."""
        ends, line = np.array([self.corners[k][side], following(self.corners[k])[side]]), self.sides[k][side]
        if among is None:
            heights = self.heights(self.every, ends).max(axis=1)
            among = np.flatnonzero(np.minimum.reduceat(heights, self.starts) >= -ON_LINE).tolist()
        if (np.abs(np.cross(*ends)) <= _SLIVER * np.abs(ends[0, [1, 2, 0]] * ends[1, [2, 0, 1]])).all():
            return True  # the side itself is a sliver
        reached = 0.0
        for first, last in sorted(filter(None, (self._share(other, ends, line) for other in among if other != k))):
            if first <= reached + _SLIVER:
                reached = max(reached, last)
        return reached >= 1 - _SLIVER
