"""Check a map of two parameters: each stored solution at every corner of its polygon, and that no side is open."""

from typing import Any

import numpy as np

from pylcp._input import Vector
from pylcp._kkt import solution
from pylcp._problems import LP, QP, polyhedron
from pylcp._results import QPResult, Stats
from pylcp._verify import convex
from pylcp._verify.report import Report


def evaluate(here: LP | QP, parts: Vector, point: Vector, tol: float) -> QPResult | None:
    """The checked result of one affine solution at (1, eps, lam), or None."""
    X, unknowns, terms = polyhedron(here), point @ parts, np.abs(point) @ np.abs(parts)
    lo = np.concatenate([X.lb, np.zeros(len(X.h)), np.full(len(X.b), -np.inf)])
    hi = np.concatenate([X.ub, np.full(len(X.h) + len(X.b), np.inf)])
    for near in (1e-14 * terms, 1e-11 * terms + 1e-14 * terms.max(initial=0), 1e-11 * np.abs(parts).max(initial=0)):
        rounded = np.where(
            unknowns - lo <= near, lo, np.where(hi - unknowns <= near, hi, unknowns * (abs(unknowns) > near))
        )
        result = solution(here, rounded, None, "pivot", Stats())
        convex.check_optimal(
            X, getattr(here, "P", None), here.c if isinstance(here, LP) else here.q, result, report := Report(), tol
        )
        if report.ok:
            return result
    return None


def _holds(problem: Any, region: Any, parts: Vector, corners: Vector, tol: float) -> bool:
    """The conditions are affine, so the corners, drawn in a little for rounding's sake, speak for the polygon."""
    for point in corners + 1e-3 * (corners.mean(axis=0) - corners):
        _, eps, lam = point = point / point[0]
        if (result := evaluate(problem.at(eps, lam), parts, point, tol)) is None:
            return False
        terms = np.array(region.value) * [1, eps, lam, eps * lam, eps**2, lam**2]
        if not abs(terms.sum() - result.objective) <= 10 * tol * (
            np.abs(terms).sum() + (np.abs(point) @ np.abs(parts)).max()
        ):
            return False
    return True


def _is_closed_in(result: Any, region: Any) -> bool:
    """Just beyond the middle of each side lies another region, or the end of the domain."""
    for corners in region.cells:
        for side in 0.5 * (corners + np.roll(corners, 1, axis=0)):
            point = side + 1e-4 * (side - corners.mean(axis=0))
            if point[0] > 0 and all(
                lo < x < hi for x, (lo, hi) in zip(point[1:] / point[0], (result.feasible, result.bounded))
            ):
                near = [region, *(result.regions[k] for k in region.neighbours)]
                inside = any((r.inequalities @ point >= -1e-8 * (abs(r.inequalities) @ abs(point))).all() for r in near)
                if not inside and result.locate(*point[1:] / point[0]) is None:
                    return False
    return True


def check(problem: Any, result: Any, report: Report, tol: float, gap: float) -> None:
    if result.status != "solved":
        from pylcp._verify.parametric import samples

        for eps in samples(*(result.feasible or problem.eps)):
            for lam in samples(*problem.lam):
                there = result.at(eps, lam)
                report._require(there.status == result.status, f"at ({eps:g}, {lam:g}) the status is {there.status}")
                convex.check(problem.at(eps, lam), there, report, tol, gap)
        return
    report._require(result.regions or result.edges or result.points, "the map is empty")
    for region in result.regions:
        holds = all(_holds(problem, region, *cell, tol) for cell in zip(region.solutions, region.cells))
        report._require(holds and region.solutions, f"the region {region.partition} fails its check")
        report._require(_is_closed_in(result, region), f"part of the plane beside {region.partition} is missing")
    for point in (
        []
        if result.regions
        else [(p.eps, p.lam) for p in result.points] + [e.vertices.mean(axis=0) for e in result.edges]
    ):
        convex.check(problem.at(*point), result.at(*point), report, tol, gap)
