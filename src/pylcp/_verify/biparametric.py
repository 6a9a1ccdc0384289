"""Check a map of two parameters: each stored solution on all of its polygon, the cover, and the partitions.

The conditions are affine, so the corners of a polygon, those at infinity too, speak for all of it.
"""

from typing import Any

import numpy as np

from pylcp._base.input import dense
from pylcp._base.types import Vector
from pylcp._forms.convexity import Curvature, curvature
from pylcp._forms.kkt import conditions
from pylcp._forms.pencil import convexified, roundings_of
from pylcp._problems import BiparametricQP, box, polyhedron
from pylcp._verify import convex
from pylcp._verify.domain import check_domain
from pylcp._verify.plane import ON_LINE, Polygons, following, sides_of
from pylcp._verify.program import Point
from pylcp._verify.report import Report
from pylcp._verify.yardstick import NOISE

#: A corner is where two rounded lines meet, so a condition may miss by this many times `tol` there.
_AT_CORNERS = 10
#: A slack or a multiplier counts for a partition only if it is this many times what a corner may miss by.
_CLEARLY = 100
#: An unknown in small units is not noise beside one in large units, unless it is this share of its own range.
_OWN_NOISE = 1e-10
_UNPROVED_LETTERS = "the letters of a degenerate partition that no stored solution shows"


def _units(result: Any) -> Vector:
    """The scale of each parameter: a low quantile of its values at the corners, noise left out."""
    corners = np.concatenate([np.zeros((0, 3)), *(cell for region in result.regions for cell in region.cells)])
    finite = corners[corners[:, 0] > 0]
    values = np.abs(finite[:, 1:] / finite[:, :1]).T
    clear = [sizes[sizes > NOISE * min(1.0, sizes.max(initial=0))] for sizes in values]
    return np.array([np.quantile(sizes, 0.25) if len(sizes) else 1.0 for sizes in clear])


def _rank(rows: Vector) -> int:
    """Whatever the units of each row."""
    norms = np.abs(rows).max(axis=1, initial=0)
    return int(np.linalg.matrix_rank(rows[norms > 0] / norms[norms > 0, None])) if norms.any() else 0


class _Law:
    """One stored solution: the unknowns z of the optimality conditions, and their w, each affine in the parameters."""

    def __init__(self, system: "_Conditions", parts: Vector, ranges: Vector) -> None:
        self.z, self.w = parts, parts @ system.M.T + system.forms
        self.terms = np.abs(parts) @ system.magnitudes.T + np.abs(system.forms)
        self.noise = np.minimum(NOISE * np.abs(parts).max(axis=1, initial=0, keepdims=True), _OWN_NOISE * ranges)
        self.w_noise = self.noise @ system.magnitudes.T


class _Conditions:
    """The optimality conditions, as a mixed LCP whose q is `(1, eps, lam) @ forms`."""

    def __init__(self, p: BiparametricQP, polygons: Polygons, tol: float) -> None:
        X, lcp = polyhedron(p), conditions(p, p.P, p.q, False)
        self.problem, self.polygons, self.tol = p, polygons, tol
        self.M, self.magnitudes, (self.lb, self.ub) = lcp.M, np.abs(lcp.M), box(lcp)
        by_eps = np.concatenate([0 * p.q, 0 * X.h if p.dh is None else p.dh, 0 * X.b if p.db is None else p.db])
        self.forms = np.array([lcp.q, by_eps, np.concatenate([p.dq, 0 * X.h, 0 * X.b])])
        self.shape = Curvature.SEMIDEFINITE if p.P is None else curvature(p.P)
        self.low, self.high = np.flatnonzero(X.lb > -np.inf), np.flatnonzero(X.ub < np.inf)
        self.rows = p.n + np.arange(len(X.h))
        self.normals = np.vstack([np.eye(p.n)[self.low], np.eye(p.n)[self.high], dense(X.G)])
        self.equalities = dense(X.A)
        self.fixed = np.concatenate([(X.lb == X.ub)[self.low], (X.lb == X.ub)[self.high], np.zeros(len(X.h), bool)])

    def signs(self, law: _Law, points: Vector, share: float) -> tuple[Vector, Vector, Vector]:
        """By point and pair: the signs of z - lb, of ub - z and of w, each zero within this share of its terms."""
        sizes, weight = self.polygons.sizes(points), points[:, :1]
        noise, z = sizes @ law.noise, points @ law.z
        signs = []
        for bound, side in ((self.lb, 1), (self.ub, -1)):
            finite = np.where(np.isfinite(bound), bound, 0.0)
            room = side * (z - weight * finite)
            clear = np.abs(room) > share * (sizes @ np.abs(law.z) + weight * np.abs(finite)) + noise
            signs.append(np.where(np.isfinite(bound), np.sign(room) * clear, 1.0))
        w = points @ law.w
        return signs[0], signs[1], np.sign(w) * (np.abs(w) > share * (sizes @ law.terms) + sizes @ law.w_noise)

    def holds_on(self, law: _Law, corners: Vector) -> bool:
        above, below, w = self.signs(law, corners, _AT_CORNERS * self.tol)
        complementary = ~((above > 0).any(axis=0) & (w > 0).any(axis=0)) & ~(
            (below > 0).any(axis=0) & (w < 0).any(axis=0)
        )
        return bool((above >= 0).all() and (below >= 0).all() and complementary.all() and np.isfinite(law.z).all())

    def has_value(self, law: _Law, corners: Vector, value: tuple[float, ...]) -> bool:
        """Whether the solution passes the whole check inside its polygon, and its objective is this polynomial."""
        p, x = self.problem, law.z[:, : self.problem.n]
        middle = corners.sum(axis=0) / corners[:, 0].sum()
        here, found = p.at(*middle[1:]), Report()
        for unknowns in roundings_of(middle @ law.z, self.lb, self.ub, np.abs(middle) @ np.abs(law.z)):
            found = Report()
            convex.check_unknowns(here, Point(unknowns), found, self.tol, self.shape)
            if found.ok:
                break
        P = np.zeros((p.n, p.n)) if p.P is None else dense(p.P)
        costs = self.forms[:, : p.n]
        form, terms = (
            0.5 * x @ P @ x.T + costs @ x.T,
            0.5 * np.abs(x) @ np.abs(P) @ np.abs(x).T + np.abs(costs) @ np.abs(x).T,
        )
        b0, b1, b2, b3, b4, b5 = value
        difference = form + form.T - np.array([[2 * b0, b1, b2], [b1, 2 * b4, b3], [b2, b3, 2 * b5]])
        size = self.polygons.sizes(middle)
        allowed = _AT_CORNERS * (self.tol * size @ terms @ size + (size @ law.noise)[: p.n] @ (size @ np.abs(costs)))
        return found.ok and bool(size @ np.abs(difference) @ size <= allowed)

    def letters(self, law: _Law, points: Vector, share: float) -> np.ndarray:
        """B where an inequality is slack at one of these points, N where its multiplier is positive, and else T."""
        above, below, w = self.signs(law, points, share)
        slack = np.hstack([above[:, self.low], below[:, self.high], w[:, self.rows]]) > 0
        pressed = np.hstack([w[:, self.low], -w[:, self.high], above[:, self.rows]]) > 0
        return np.where(self.fixed | pressed.any(axis=0), "N", np.where(slack.any(axis=0), "B", "T"))

    def is_unique(self, letters: np.ndarray) -> bool:
        """Whether x and its multipliers are the only ones, so that no other optimum could show another letter."""
        active = np.vstack([self.normals[letters != "B"], self.equalities])
        held = np.vstack([self.normals[letters == "N"], self.equalities, self.M[: self.problem.n, : self.problem.n]])
        return _rank(active) == len(active) and (self.shape == Curvature.DEFINITE or _rank(held) == self.problem.n)

    def check_partition(self, partition: str, law: _Law, points: Vector, report: Report) -> None:
        claimed = np.array(list(partition), "U1")
        clear = self.letters(law, points, _CLEARLY * _AT_CORNERS * self.tol)
        faint = self.letters(law, points, NOISE * _CLEARLY)
        agrees = (
            claimed.shape == clear.shape
            and ((claimed == clear) | (clear == "T")).all()
            and np.isin(claimed, list("BNT")).all()
        )
        if agrees and ((claimed != faint) | (claimed == "T")).any():
            if self.is_unique(clear):
                agrees = ((claimed == faint) | (claimed == "T")).all()
            else:
                report._leave(_UNPROVED_LETTERS)
        report._require(agrees, f"the partition {partition} is not that of its place")


class _Map:
    def __init__(self, problem: BiparametricQP, result: Any, report: Report, tol: float) -> None:
        self.result, self.report = result, report
        self.polygons = Polygons([cell for region in result.regions for cell in region.cells], _units(result))
        self.conditions = _Conditions(problem, self.polygons, tol)
        solutions = [parts for region in result.regions for parts in region.solutions]
        units = np.append(1, self.polygons.units)[:, None]
        ranges = np.abs(np.array(solutions) * units).max(axis=(0, 1)) / units
        self.laws = [_Law(self.conditions, parts, ranges) for parts in solutions]
        ends = np.cumsum([len(region.cells) for region in result.regions]).tolist()
        self.members = [range(end - len(region.cells), end) for region, end in zip(result.regions, ends)]
        self.known = {shape.partition for shape in (*result.regions, *result.edges, *result.points)}
        (left, right), (bottom, top) = result.feasible, result.bounded
        frame = np.array([[-left, 1, 0], [right, -1, 0], [-bottom, 0, 1], [top, 0, -1]])
        self.frame = np.vstack([frame[np.isfinite(frame[:, 0])], [1, 0, 0]])

    def _cells_of(self, regions: list[int]) -> list[int]:
        return [k for region in regions for k in self.members[region]]

    def _lies_on(self, lines: Vector, ends: Vector) -> bool:
        return bool((np.abs(self.polygons.heights(lines, ends)) <= ON_LINE).all(axis=1).any())

    def _check_sides(self, number: int, k: int) -> None:
        region, corners, polygons = self.result.regions[number], self.polygons.corners[k], self.polygons
        outline = np.vstack([region.inequalities, [1, 0, 0]])
        beside = self._cells_of([number, *region.neighbours])
        for side, ends in enumerate(np.stack([corners, following(corners)], axis=1)):
            if not self._lies_on(outline, ends):
                inner = polygons.is_closed_in(k, side, self.members[number])
                self.report._require(inner, f"the inequalities of {region.partition} leave out a side")
            elif not (self._lies_on(self.frame, ends) or polygons.is_closed_in(k, side, beside)):
                closed = polygons.is_closed_in(k, side)
                self.report._require(closed, f"part of the plane beside {region.partition} is missing")
                self.report._leave(f"the neighbours of {region.partition}, which leave out a region beside it")

    def _check_outline(self, number: int) -> None:
        """The vertices and rays lie in the region and on its inequalities, which hold all of its polygons."""
        region, polygons = self.result.regions[number], self.polygons
        corners = np.concatenate(region.cells)
        vertices = np.column_stack([np.ones(len(region.vertices)), region.vertices])
        generators = np.vstack([vertices, np.column_stack([np.zeros(len(region.rays)), region.rays])])
        inside = (
            polygons.heights(np.vstack([region.inequalities, self.frame]), np.vstack([corners, generators]))
            >= -_AT_CORNERS * ON_LINE
        ).all()
        on = np.abs(polygons.heights(region.inequalities, generators)) <= _AT_CORNERS * ON_LINE
        spanning = (
            len(vertices) and (on.sum(axis=1) >= 2).all() and (on.sum(axis=0)[: len(vertices)] >= min(len(on), 1)).all()
        )
        mutual = all(number in self.result.regions[other].neighbours for other in region.neighbours)
        self.report._require(
            inside and spanning and mutual, f"the outline of {region.partition} is not that of its polygons"
        )

    def _check_transitions(self, k: int) -> None:
        """Each side and corner of a polygon has a partition that the map lists, wherever that is beyond doubt."""
        corners, conditions = self.polygons.corners[k], self.conditions
        places = np.vstack([corners, corners + following(corners)])
        for point in places[places[:, 0] > 0]:
            clear = conditions.letters(self.laws[k], point[None], _AT_CORNERS * conditions.tol)
            if "".join(clear) in self.known:
                continue
            if not conditions.is_unique(clear):
                self.report._leave("that the map lists each degenerate edge and point")
            else:
                faint = conditions.letters(self.laws[k], point[None], NOISE * _CLEARLY)
                self.report._require((faint != clear).any(), f"no edge or point has the partition {''.join(clear)}")

    def check_region(self, number: int) -> None:
        region, conditions = self.result.regions[number], self.conditions
        if not self.report._require(
            len(region.solutions) == len(region.cells) > 0, f"{region.partition} has no evidence"
        ):
            return
        for k in self.members[number]:
            law, corners = self.laws[k], self.polygons.corners[k]
            holds = self.polygons.is_convex(k) and conditions.holds_on(law, corners)
            if self.report._require(
                holds and conditions.has_value(law, corners, region.value),
                f"the region {region.partition} fails its check",
            ):
                conditions.check_partition(region.partition, law, corners, self.report)
                self._check_sides(number, k)
                self._check_transitions(k)
        self._check_outline(number)

    def check_transition(self, partition: str, point: Vector, regions: list[int]) -> None:
        k = self.polygons.holding(point, self._cells_of(regions))
        if self.report._require(k is not None, f"the transition {partition} lies in no region"):
            assert k is not None
            self.conditions.check_partition(partition, self.laws[k], point[None], self.report)

    def _meets(self, points: Vector, region: int) -> bool:
        """Whether the region holds one of these points, or has a corner on the line or polygon that they span."""
        polygons, margin = self.polygons, -_AT_CORNERS * ON_LINE
        if any((polygons.heights(polygons.sides[k], points) >= margin).all(axis=0).any() for k in self.members[region]):
            return True
        corners = np.concatenate(self.result.regions[region].cells)
        return bool((polygons.heights(sides_of(points), corners) >= margin).all(axis=0).any())

    def _has_side_on(self, line: Vector, region: int) -> bool:
        heights = (self.polygons.heights(line[None], corners) for corners in self.result.regions[region].cells)
        return any(np.count_nonzero(np.abs(height) <= _AT_CORNERS * ON_LINE) >= 2 for height in heights)

    def check_neighbours(self, number: int) -> None:
        region = self.result.regions[number]
        for other in region.neighbours:
            meet = other < number or any(self._meets(cell, other) for cell in region.cells)
            self.report._require(meet, f"{region.partition} does not meet a region that it calls a neighbour")

    def check_edge(self, edge: Any) -> None:
        """Its partition holds towards both of its ends, and each vertex is a corner of some polygon."""
        reach = np.abs(edge.vertices).max() + self.polygons.units.max()
        ends = np.vstack([edge.vertices, edge.vertices[0] + reach * edge.rays])
        ends = np.column_stack([np.ones(len(ends)), ends])
        for end in ends[-2:]:
            self.check_transition(edge.partition, 0.5 * (ends.mean(axis=0) + end), edge.regions)
        corners = np.concatenate([self.polygons.corners[k] for k in self._cells_of(edge.regions)])
        corners = corners[corners[:, 0] > 0] / corners[corners[:, 0] > 0, :1]
        vertices = ends[: len(edge.vertices), None]
        on_corners = (np.abs(corners - vertices) <= ON_LINE * self.polygons.sizes(vertices)).all(axis=2).any(axis=1)
        beside = all(self._meets(ends[-2:], k) and self._has_side_on(np.cross(*ends[-2:]), k) for k in edge.regions)
        self.report._require(on_corners.all() and beside, f"the edge {edge.partition} is not a side of its regions")


def check(problem: BiparametricQP, result: Any, report: Report, tol: float, gap: float) -> None:
    check_domain(problem, result, _units(result), report, tol)
    if not report.ok or result.status != "solved":
        return
    if result.feasible[0] == result.feasible[1] or result.bounded[0] == result.bounded[1]:
        report._require((result.edges or result.points) and not result.regions, "the map does not fit its ranges")
        report._leave("the edges and points of a map without area, which keep no solutions")
        return
    convex_problem = convexified(problem)
    if convex_problem is not problem:
        report._leave(convex.ONLY_STATIONARY)
    if not report._require(result.regions, "the map is empty"):
        return
    plane = _Map(convex_problem, result, report, tol)
    for number in range(len(result.regions)):
        plane.check_region(number)
        plane.check_neighbours(number)
    for edge in result.edges:
        plane.check_edge(edge)
    for point in result.points:
        plane.check_transition(point.partition, np.array([1, point.eps, point.lam]), [])
