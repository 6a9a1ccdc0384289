"""Whether the shapes of a map fit together: its cells cover the rectangle, and make up its regions and edges."""

from collections.abc import Sequence

import numpy as np

from pylcp._base.types import Dense, Mask, Vector
from pylcp._verify.map_claims import EdgeClaim, Range, RegionClaim
from pylcp._verify.plane import (
    AT_CORNERS,
    AT_INFINITY,
    ON_LINE,
    Polygons,
    finite_points,
    following,
    homogeneous,
    sides_of,
)
from pylcp._verify.report import Report

#: A corner this near a line that is not one of its own two is on it.
_NEAR_LINE = AT_CORNERS * ON_LINE


class Layout:
    """`polygons` has the cells of each region in turn. A region and a cell are each given by their index."""

    def __init__(
        self, regions: Sequence[RegionClaim], polygons: Polygons, feasible: Range, bounded: Range, report: Report
    ) -> None:
        self._regions = regions
        self._polygons = polygons
        self._report = report
        self._frame = _frame(feasible, bounded)
        self._cells: list[range] = []
        first = 0
        for region in regions:
            self._cells.append(range(first, first + len(region.cells)))
            first += len(region.cells)

    def cells_of(self, *regions: int) -> list[int]:
        return [cell for region in regions for cell in self._cells[region]]

    def check_sides(self, index: int, cell: int) -> None:
        """Beyond each side of a cell lies more of its region, or else a neighbour or the end of the rectangle."""
        region = self._regions[index]
        polygons = self._polygons
        report = self._report
        outline = np.vstack([region.inequalities, AT_INFINITY])
        nearby = self.cells_of(index, *region.neighbours)
        corners = polygons.corners[cell]
        for side, ends in enumerate(np.stack([corners, following(corners)], axis=1)):
            if not self._lies_on_one_of(outline, ends):
                is_inner = polygons.is_closed_in(cell, side, self._cells[index])
                report._require(is_inner, f"the inequalities of {region.partition} leave out a side")
            elif not (self._lies_on_one_of(self._frame, ends) or polygons.is_closed_in(cell, side, nearby)):
                is_covered = polygons.is_closed_in(cell, side)
                report._require(is_covered, f"part of the plane beside {region.partition} is missing")
                report._leave(f"the neighbours of {region.partition}, which leave out a region beside it")

    def check_outline(self, index: int) -> None:
        """The vertices and rays lie in the region and on its inequalities, which hold all of its cells."""
        region = self._regions[index]
        heights = self._polygons.heights
        generators = np.vstack([homogeneous(region.vertices, 1), homogeneous(region.rays, 0)])
        bounds = np.vstack([region.inequalities, self._frame])
        is_inside = (heights(bounds, np.vstack([*region.cells, generators])) >= -_NEAR_LINE).all()
        on = np.abs(heights(region.inequalities, generators)) <= _NEAR_LINE
        is_mutual = all(index in self._regions[other].neighbours for other in region.neighbours)
        self._report._require(
            is_inside and _is_spanned(on, len(region.vertices)) and is_mutual,
            f"the outline of {region.partition} is not that of its polygons",
        )

    def check_neighbours(self, index: int) -> None:
        """The relation is mutual, so each pair is checked from its first member."""
        region = self._regions[index]
        for other in region.neighbours:
            meets = other < index or any(self._meets(corners, other) for corners in region.cells)
            self._report._require(meets, f"{region.partition} does not meet a region that it calls a neighbour")

    def points_on(self, edge: EdgeClaim) -> Dense:
        """Its vertices, then a point well along each ray, as (1, eps, lam). The last two span the edge."""
        reach = np.abs(edge.vertices).max() + self._polygons.units.max()
        return homogeneous(np.vstack([edge.vertices, edge.vertices[0] + reach * edge.rays]), 1)

    def check_edge(self, edge: EdgeClaim, points: Dense) -> None:
        """Each vertex is a corner of a cell, and each of its regions has a side on it. `points` are `points_on` it."""
        polygons = self._polygons
        corners = finite_points(np.concatenate([polygons.corners[cell] for cell in self.cells_of(*edge.regions)]))
        vertices = points[: len(edge.vertices), None]
        is_near = np.abs(corners - vertices) <= ON_LINE * polygons.sizes(vertices)
        on_corners = all(by_corner.all(axis=1).any() for by_corner in is_near)
        ends = points[-2:]
        line = np.cross(*ends)
        borders = all(self._meets(ends, index) and self._has_side_on(line, index) for index in edge.regions)
        self._report._require(on_corners and borders, f"the edge {edge.partition} is not a side of its regions")

    def _lies_on_one_of(self, lines: Dense, ends: Dense) -> bool:
        return bool((np.abs(self._polygons.heights(lines, ends)) <= ON_LINE).all(axis=1).any())

    def _holds_one_of(self, lines: Dense, points: Dense) -> bool:
        return bool((self._polygons.heights(lines, points) >= -_NEAR_LINE).all(axis=0).any())

    def _meets(self, points: Dense, index: int) -> bool:
        """Whether the region holds one of these points, or has a corner on the line or polygon that they span."""
        if any(self._holds_one_of(self._polygons.sides[cell], points) for cell in self._cells[index]):
            return True
        return self._holds_one_of(sides_of(points), np.concatenate(self._regions[index].cells))

    def _has_side_on(self, line: Vector, index: int) -> bool:
        heights = (self._polygons.heights(line[None], corners) for corners in self._regions[index].cells)
        return any(np.count_nonzero(np.abs(height) <= _NEAR_LINE) >= 2 for height in heights)


def _frame(feasible: Range, bounded: Range) -> Dense:
    """The lines at which the map ends: the finite sides of its rectangle, and infinity."""
    left, right = feasible
    bottom, top = bounded
    sides = np.array([[-left, 1, 0], [right, -1, 0], [-bottom, 0, 1], [top, 0, -1]])
    return np.vstack([sides[np.isfinite(sides[:, 0])], AT_INFINITY])


def _is_spanned(on: Mask, vertex_count: int) -> bool:
    """Whether each side has two generators and each vertex a side. `on` goes by side and generator, vertices first."""
    sides_have_ends = (on.sum(axis=1) >= 2).all()
    is_whole_plane = len(on) == 0
    vertices_have_sides = is_whole_plane or on[:, :vertex_count].any(axis=0).all()
    return bool(vertex_count and sides_have_ends and vertices_have_sides)
