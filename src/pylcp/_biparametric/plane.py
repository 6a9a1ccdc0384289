"""Points and lines of the plane in homogeneous coordinates, in which an unbounded polygon is an ordinary one.

A point is (1, x, y) times a positive weight, and (0, x, y) is the point at infinity in the direction (x, y). A line
stands for the half-plane where its product with a point is not negative. Both are tuples, because a map has many
thousands and handles each alone.
"""

import math
from typing import TypeAlias

Triple: TypeAlias = tuple[float, float, float]
Range: TypeAlias = tuple[float, float]

#: A corner this near a line, relative to the terms of its equation, is on it. The kernel clips to a quarter of that.
ON_LINE = 4e-9


def sides_of(corners: list[Triple]) -> list[tuple[Triple, Triple]]:
    """The start and the end of each side of a polygon."""
    return list(zip(corners, corners[1:] + corners[:1]))


def between(start: Triple, end: Triple, share: float) -> Triple:
    """The point this share of the way from `start` to `end`."""
    return (
        start[0] + share * (end[0] - start[0]),
        start[1] + share * (end[1] - start[1]),
        start[2] + share * (end[2] - start[2]),
    )


def centroid(corners: list[Triple]) -> Triple:
    """A finite point inside the polygon, even if that is unbounded."""
    weight, x, y = map(sum, zip(*corners))
    count = len(corners)
    return weight / count, x / count, y / count


def cross(start: Triple, end: Triple) -> Triple:
    """The line that has the left of the way from `start` to `end` as its half-plane."""
    return (
        start[1] * end[2] - start[2] * end[1],
        start[2] * end[0] - start[0] * end[2],
        start[0] * end[1] - start[1] * end[0],
    )


def with_unit_normal(line: Triple) -> Triple:
    """The line at infinity has no normal, and stays as it is."""
    constant, x, y = line
    length = math.hypot(x, y) or 1.0
    return constant / length, x / length, y / length


def clearance(line: Triple, point: Triple) -> float:
    """The line's value at the point plus its tolerance, so that it is negative only clearly outside."""
    constant = line[0] * point[0]
    x = line[1] * point[1]
    y = line[2] * point[2]
    return constant + x + y + ON_LINE * (abs(constant) + abs(x) + abs(y))
