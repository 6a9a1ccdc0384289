"""Check a map of two parameters, shape by shape.

`domain` checks that there is no optimum outside its rectangle. Inside, `map_laws` checks each stored solution on its
cell, `map_layout` that the cells cover the rectangle, and `map_partitions` the letters.
"""

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.convexity import convexified
from pylcp._problems import BiparametricQP
from pylcp._results import Status
from pylcp._verify import convex
from pylcp._verify.domain import check_domain
from pylcp._verify.map_claims import EdgeClaim, MapClaim, RegionClaim
from pylcp._verify.map_laws import Conditions
from pylcp._verify.map_layout import Layout
from pylcp._verify.map_partitions import Partitions
from pylcp._verify.plane import Polygons, following, parameter_units
from pylcp._verify.report import Report


def check(problem: BiparametricQP, result: MapClaim, report: Report, tol: float, gap: float) -> None:
    cells = [cell for region in result.regions for cell in region.cells]
    units = parameter_units(cells)
    check_domain(problem, result, units, report, tol)
    if not report.ok or result.status != Status.SOLVED:
        return
    feasible = result.feasible
    bounded = result.bounded
    assert feasible is not None and bounded is not None  # as the status agrees with the ranges
    if feasible[0] == feasible[1] or bounded[0] == bounded[1]:
        report._require((result.edges or result.points) and not result.regions, "the map does not fit its ranges")
        report._leave("the edges and points of a map without area, which keep no solutions")
        return

    convex_problem = convexified(problem)
    if convex_problem is not problem:
        report._leave(convex.ONLY_STATIONARY)
    if report._require(result.regions, "the map is empty"):
        polygons = Polygons(cells, units)
        layout = Layout(result.regions, polygons, feasible, bounded, report)
        _Audit(result, Conditions(convex_problem, polygons, tol), polygons, layout, report).check_shapes()


class _Audit:
    """The checks of a map that has an area. Each cell has one polygon and one law, at the same index."""

    def __init__(
        self, result: MapClaim, conditions: Conditions, polygons: Polygons, layout: Layout, report: Report
    ) -> None:
        self._result = result
        self._conditions = conditions
        self._polygons = polygons
        self._layout = layout
        self._report = report
        self._partitions = Partitions(conditions, report)
        self._laws = conditions.laws([solution for region in result.regions for solution in region.solutions])
        self._listed = {region.partition for region in result.regions}
        self._listed.update(edge.partition for edge in result.edges)
        self._listed.update(point.partition for point in result.points)

    def check_shapes(self) -> None:
        for index, region in enumerate(self._result.regions):
            self._check_region(index, region)
            self._layout.check_neighbours(index)
        for edge in self._result.edges:
            self._check_edge(edge)
        for point in self._result.points:
            self._check_transition(point.partition, np.array([1, point.eps, point.lam]), [])

    def _check_region(self, index: int, region: RegionClaim) -> None:
        has_evidence = len(region.solutions) == len(region.cells) > 0
        if not self._report._require(has_evidence, f"{region.partition} has no evidence"):
            return
        for cell in self._layout.cells_of(index):
            if self._report._require(self._is_solved(cell, region), f"the region {region.partition} fails its check"):
                self._partitions.check(region.partition, self._laws[cell], self._polygons.corners[cell])
                self._layout.check_sides(index, cell)
                self._check_boundary_is_listed(cell)
        self._layout.check_outline(index)

    def _is_solved(self, cell: int, region: RegionClaim) -> bool:
        """Whether the cell's law holds at its corners, passes the whole check inside, and has the region's value."""
        conditions = self._conditions
        law = self._laws[cell]
        corners = self._polygons.corners[cell]
        if not (self._polygons.is_convex(cell) and conditions.holds_on(law, corners)):
            return False
        inside = corners.sum(axis=0) / corners[:, 0].sum()
        is_optimal = conditions.is_optimal_at(law, inside)
        return conditions.has_value(law, region.value, inside) and is_optimal

    def _check_boundary_is_listed(self, cell: int) -> None:
        """Each corner of a cell, and the middle of each side, has the partition of some shape."""
        corners = self._polygons.corners[cell]
        places = np.vstack([corners, corners + following(corners)])
        for point in places[places[:, 0] > 0]:
            self._partitions.check_listed(self._laws[cell], point, self._listed)

    def _check_edge(self, edge: EdgeClaim) -> None:
        """Its partition holds towards both of its ends."""
        points = self._layout.points_on(edge)
        middle = points.mean(axis=0)
        for end in points[-2:]:
            self._check_transition(edge.partition, 0.5 * (middle + end), edge.regions)
        self._layout.check_edge(edge, points)

    def _check_transition(self, partition: str, point: Vector, likely_regions: list[int]) -> None:
        cell = self._polygons.holding(point, self._layout.cells_of(*likely_regions))
        self._report._require(cell is not None, f"the transition {partition} lies in no region")
        if cell is not None:
            self._partitions.check(partition, self._laws[cell], point[None])
