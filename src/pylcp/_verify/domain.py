"""Check the certificates that a problem with two parameters has no optimum outside the rectangle that it maps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.program import program_of, row_multipliers
from pylcp._forms.two_parameters import side_changes
from pylcp._problems import BiparametricQP
from pylcp._results import Farkas, Ray, Status
from pylcp._verify.certificates import check_ray, proves_empty
from pylcp._verify.map_claims import MapClaim, Range
from pylcp._verify.program import Judge
from pylcp._verify.report import Report
from pylcp._verify.yardstick import CANCELLED

#: At the end of a range a certificate's margin is zero, so it need hold only from one of these distances beyond it.
_DISTANCES = (1e-9, 1e-7, 1e-5)


class _Gap(NamedTuple):
    """A stretch of one parameter that the map leaves out, with that parameter's whole range and its unit."""

    lo: float
    hi: float
    whole: Range
    unit: float


def check_domain(problem: BiparametricQP, result: MapClaim, units: Vector, report: Report, tol: float) -> None:
    """`units` are the scales of eps and lam."""
    _check_ranges(problem, result, report)
    eps_unit, lam_unit = units
    eps_gaps = _gaps(problem.eps, result.feasible, eps_unit)
    lam_gaps = [] if result.feasible is None else _gaps(problem.lam, result.bounded, lam_unit)
    if result.certificate is None:
        if eps_gaps or lam_gaps:
            report._leave("that there is no optimum outside the ranges feasible and bounded")
        return

    vectors = [item for item in result.certificate if isinstance(item, Farkas)]
    for gap in eps_gaps:
        proved = any(_is_empty_on(problem, farkas, gap, tol) for farkas in vectors)
        report._require(proved, f"nothing proves eps infeasible from {gap.lo:g} to {gap.hi:g}")

    rays = [item for item in result.certificate if isinstance(item, Ray)]
    for gap in lam_gaps:
        feasible_eps = [ray.point[-1] for ray in rays if _is_unbounded_on(problem, ray, gap, tol)]
        report._require(feasible_eps, f"nothing proves lam unbounded from {gap.lo:g} to {gap.hi:g}")
        # Without regions, only the points of the rays show which eps are feasible.
        if result.bounded is None and feasible_eps and (min(feasible_eps), max(feasible_eps)) != result.feasible:
            report._leave(f"that eps is feasible beyond [{min(feasible_eps):g}, {max(feasible_eps):g}]")


def _check_ranges(problem: BiparametricQP, result: MapClaim, report: Report) -> None:
    status = Status.SOLVED
    if result.feasible is None:
        status = Status.INFEASIBLE
    elif result.bounded is None:
        status = Status.UNBOUNDED
    report._require(result.status == status, f"the ranges make the status {status}")
    for kept, (lo, hi) in ((result.feasible, problem.eps), (result.bounded, problem.lam)):
        report._require(kept is None or lo <= kept[0] <= kept[1] <= hi, "a range is not within the problem's")


def _gaps(whole: Range, kept: Range | None, unit: float) -> list[_Gap]:
    if kept is None:
        return [_Gap(*whole, whole, unit)]
    below = _Gap(whole[0], kept[0], whole, unit)
    above = _Gap(kept[1], whole[1], whole, unit)
    return [gap for gap in (below, above) if gap.lo < gap.hi]


def _is_empty_on(problem: BiparametricQP, farkas: Farkas, gap: _Gap, tol: float) -> bool:
    multipliers = row_multipliers(farkas.z, farkas.y)

    def is_empty_at(eps: float) -> bool:
        return proves_empty(Judge(program_of(problem.at(eps, 0)), tol), multipliers)

    return _holds_on(gap, is_empty_at, multipliers * np.concatenate(side_changes(problem)))


def _is_unbounded_on(problem: BiparametricQP, ray: Ray, gap: _Gap, tol: float) -> bool:
    x = ray.point[:-1]
    eps = ray.point[-1]

    def is_unbounded_at(lam: float) -> bool:
        found = Report()
        check_ray(Judge(program_of(problem.at(eps, lam)), tol), x, ray.ray, found)
        return found.ok

    return _holds_on(gap, is_unbounded_at, -problem.dq * ray.ray)


def _holds_on(gap: _Gap, holds_at: Callable[[float], bool], slope_terms: Vector) -> bool:
    """Whether a certificate holds throughout a gap. Its margin is affine, with the sum of these terms as its slope.

    So it is enough that it holds at each finite end, and does not fall towards an infinite one.
    """
    slope = slope_terms.sum()
    is_level = abs(slope) <= CANCELLED * np.abs(slope_terms).sum()
    ends = gap.lo, gap.hi
    for end, end_of_whole, inward in zip(ends, gap.whole, (1.0, -1.0)):
        if not np.isfinite(end):
            holds = is_level or inward * slope < 0
        elif end == end_of_whole and holds_at(end):
            holds = True
        else:
            steps = np.minimum(np.array(_DISTANCES) * max(abs(end), gap.unit), 0.5 * (gap.hi - gap.lo))
            holds = any(holds_at(end + inward * step) for step in steps)
        if not holds:
            return False
    return bool(np.isfinite(ends).any()) or holds_at(0.0)
