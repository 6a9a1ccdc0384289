"""Check the certificates that a problem with two parameters has no optimum outside the rectangle that it maps."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.program import program_of, row_multipliers
from pylcp._problems import BiparametricQP, polyhedron
from pylcp._results import Farkas, Ray
from pylcp._verify.certificates import check_ray, proves_empty
from pylcp._verify.program import Judge
from pylcp._verify.report import Report
from pylcp._verify.yardstick import CANCELLED

Range = tuple[float, float]
#: At the end of a range a certificate's margin is zero, so it need hold only from one of these distances beyond it.
_DISTANCES = (1e-9, 1e-7, 1e-5)


def _holds_on(holds: Callable[[float], bool], gain: Vector, gap: Range, whole: Range, unit: float) -> bool:
    """Whether a certificate holds throughout a gap in the whole range. `gain` has the terms of its margin's slope."""
    level = abs(gain.sum()) <= CANCELLED * np.abs(gain).sum()
    for end, outer, inward in zip(gap, whole, (1.0, -1.0)):
        if not np.isfinite(end):
            if not (level or inward * gain.sum() < 0):
                return False
        elif not (end == outer and holds(end)):
            steps = np.minimum(np.array(_DISTANCES) * max(abs(end), unit), 0.5 * (gap[1] - gap[0]))
            if not any(holds(end + inward * step) for step in steps):
                return False
    return bool(np.isfinite(gap).any()) or holds(0.0)


def _gaps(whole: Range, kept: Range | None) -> list[Range]:
    return [whole] if kept is None else [gap for gap in ((whole[0], kept[0]), (kept[1], whole[1])) if gap[0] < gap[1]]


def _is_empty_on(p: BiparametricQP, farkas: Farkas, gap: Range, unit: float, tol: float) -> bool:
    X, u = polyhedron(p), row_multipliers(farkas.z, farkas.y)
    change = np.concatenate([0 * X.h if p.dh is None else p.dh, 0 * X.b if p.db is None else p.db])
    return _holds_on(lambda eps: proves_empty(Judge(program_of(p.at(eps, 0)), tol), u), u * change, gap, p.eps, unit)


def _is_unbounded_on(p: BiparametricQP, ray: Ray, gap: Range, unit: float, tol: float) -> bool:
    x, eps = ray.point[:-1], ray.point[-1]

    def falls(lam: float) -> bool:
        found = Report()
        check_ray(Judge(program_of(p.at(eps, lam)), tol), x, ray.ray, found)
        return found.ok

    return _holds_on(falls, -p.dq * ray.ray, gap, p.lam, unit)


def check_domain(p: BiparametricQP, result: Any, units: Vector, report: Report, tol: float) -> None:
    feasible, bounded = result.feasible, result.bounded
    status = "infeasible" if feasible is None else "unbounded" if bounded is None else "solved"
    report._require(result.status == status, f"the ranges make the status {status}")
    for kept, whole in ((feasible, p.eps), (bounded, p.lam)):
        report._require(
            kept is None or whole[0] <= kept[0] <= kept[1] <= whole[1], "a range is not within the problem's"
        )
    eps_gaps, lam_gaps = _gaps(p.eps, feasible), [] if feasible is None else _gaps(p.lam, bounded)
    if result.certificate is None:
        if eps_gaps or lam_gaps:
            report._leave("that there is no optimum outside the ranges feasible and bounded")
        return
    vectors = [item for item in result.certificate if isinstance(item, Farkas)]
    rays = [item for item in result.certificate if isinstance(item, Ray)]
    for gap in eps_gaps:
        proved = any(_is_empty_on(p, farkas, gap, units[0], tol) for farkas in vectors)
        report._require(proved, f"nothing proves eps infeasible from {gap[0]:g} to {gap[1]:g}")
    for gap in lam_gaps:
        starts = [ray.point[-1] for ray in rays if _is_unbounded_on(p, ray, gap, units[1], tol)]
        report._require(starts, f"nothing proves lam unbounded from {gap[0]:g} to {gap[1]:g}")
        if bounded is None and starts and (min(starts), max(starts)) != feasible:
            report._leave(f"that eps is feasible beyond [{min(starts):g}, {max(starts):g}]")
