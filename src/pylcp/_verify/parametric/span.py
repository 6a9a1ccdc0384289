"""Whether the evidence of a span holds throughout it.

With a constant matrix every condition is affine, so the ends of a span speak for all of it. Otherwise each condition
is looked at between each two of its roots.
"""

import numpy as np

from pylcp._base.states import BASIC
from pylcp._base.types import States
from pylcp._forms.parametric_lcp import Pencil
from pylcp._results import Status
from pylcp._verify.parametric.claims import Span
from pylcp._verify.parametric.conditions import dips, inner_points, inner_poles, is_never_blocked
from pylcp._verify.parametric.point import PointJudge

#: The most by which an end may be off, relative to its size, where nothing blurs it.
_ERROR_OF_END = 1e-7
#: An end is a rounded number, so a basis need hold only from one of these distances inside it, relative to its size.
_SHARP_ENDS = (0, 1e-13, 1e-11, 1e-9, _ERROR_OF_END)
#: More room than this, relative to an end's size, is reported if it is also much of the span.
_ROUNDED_END = 1e-12
#: Beside a pole, or where a margin vanishes, a check may need this much room. That is reported as unchecked.
_BLURRED_ENDS = (1e-5, 1e-4, 1e-3, 1e-2)
#: From this far inside its end, a basis must at least seem feasible.
_PLAINLY_INSIDE = 1e-4
#: A span this short, relative to its ends, may be no wider than their error.
_THIN = 1e-5
#: The most basic variables for which the roots of every condition are found. Each takes an eigenvalue problem.
_MOST_FOR_ROOTS = 30
#: The inner points at which a stored line is looked at. Two determine it.
_POINTS_ON_LINE = 2


def span_holds(judge: PointJudge, status: Status, span: Span) -> bool:
    pencils = judge.pencils.behind(status, span.states)
    if not pencils:
        return False
    if span.lo == span.hi:
        return judge.holds(status, span, span.lo)
    return _holds_throughout(judge, status, span, pencils) or _passes_as_thin(judge, status, span)


def _passes_as_thin(judge: PointJudge, status: Status, span: Span) -> bool:
    width = span.hi - span.lo
    if not width <= _THIN * min(abs(span.lo), abs(span.hi)) < np.inf:
        return False
    judge.report._leave(f"a piece at theta = {span.lo:.12g} that is too thin to check")
    return width <= _ERROR_OF_END * abs(span.lo) or judge.holds(status, span, (span.lo + span.hi) / 2)


def _holds_throughout(judge: PointJudge, status: Status, span: Span, pencils: list[Pencil]) -> bool:
    points = inner_points(span.lo, span.hi)
    if not all(judge.line_agrees(span, theta) for theta in points[:_POINTS_ON_LINE]):
        return False

    is_affine = all(pencil.dM is None for pencil in pencils)
    distances = _SHARP_ENDS if is_affine else _SHARP_ENDS + _BLURRED_ENDS
    for end in (span.lo, span.hi):
        if np.isfinite(end) and not _holds_up_to(judge, status, span, end, distances):
            return False

    for pencil, state in zip(pencils, span.states):
        if pencil.dM is None:
            if not _holds_to_infinite_ends(pencil, state, span):
                return False
        elif np.count_nonzero(state == BASIC) <= _MOST_FOR_ROOTS:
            points += dips(pencil, state, span.lo, span.hi)
            for pole in inner_poles(pencil, state, span.lo, span.hi):
                judge.report._leave(f"the point theta = {pole:.6g}, where a stored basis is singular")
        else:
            judge.report._leave("the inside of each curved piece, but for a few points")
    return all(judge.holds(status, span, theta) for theta in points)


def _holds_to_infinite_ends(pencil: Pencil, state: States, span: Span) -> bool:
    downward = np.isfinite(span.lo) or is_never_blocked(pencil, state, -1.0)
    return downward and (np.isfinite(span.hi) or is_never_blocked(pencil, state, 1.0))


def _holds_up_to(judge: PointJudge, status: Status, span: Span, end: float, distances: tuple[float, ...]) -> bool:
    """Whether the evidence holds at one of these distances inside a finite end."""
    width = span.hi - span.lo
    size = max(abs(end), min(width, 1.0))
    inward = 1.0 if end == span.lo else -1.0
    for distance in distances:
        step = min(distance * size, 0.5 * width)
        theta = end + inward * step
        if judge.holds(status, span, theta):
            if distance > _ERROR_OF_END or step > max(_ROUNDED_END * abs(end), _ERROR_OF_END * width):
                judge.report._leave(f"the last {step:.0g} before theta = {end:.12g}")
            return True
        if distance >= _PLAINLY_INSIDE and not judge.seems_feasible(status, span, theta):
            return False
    return False
