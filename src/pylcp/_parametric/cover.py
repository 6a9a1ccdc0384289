"""Cover an interval with stretches.

This is Algorithm 1 of Adelgren, "A unified tool for solving uni-parametric linear programs, convex quadratic programs,
and linear complementarity problems". Its Algorithm 2 is `Follower.invariancy_interval`.
"""

from operator import attrgetter

from pylcp._parametric.finder import Finder
from pylcp._parametric.interval import UNRESOLVED, has_width, is_narrow
from pylcp._parametric.stretches import Gap, Stretch, undecided
from pylcp._results import Status

#: A gap in which nothing is decided is halved this often before it is called inconclusive.
_HALVINGS = 6
#: The seconds between two reports of progress. The first stretch and the last are always reported.
_REPORT_EVERY = 0.05

_BY_PLACE = attrgetter("span.lo", "span.hi")


def partition_interval(finder: Finder, lo: float, hi: float) -> list[Stretch]:
    """Adelgren's Algorithm 1: take a gap from the stack, settle a part of it, and put back what is left.

    The stretches come in order. Gaps too narrow to follow a basis in are left between them, for `join` to close.
    """
    run = finder.run
    stretches: list[Stretch] = []
    stack = [Gap(lo, hi)]
    reported = run.limits.seconds
    while stack:
        gap = stack.pop()
        is_first = not stretches
        found = sorted(finder.stretches_in(gap), key=_BY_PLACE)
        if found:
            stretches += found
            stack += reversed(_left_over(gap, found))
        elif run.limits.exhausted:
            stretches.append(undecided(gap.lo, gap.hi, Status.LIMIT))
        elif is_first or not is_narrow(gap.lo, gap.hi, UNRESOLVED, finder.unit):
            halves = _halves(gap)
            stack += reversed(halves)
            if not halves:
                stretches.append(undecided(gap.lo, gap.hi, Status.INCONCLUSIVE))

        if not stack or len(stretches) == len(found) or run.limits.seconds > reported + _REPORT_EVERY:
            reported = run.limits.seconds
            run.report(len(stretches))
    return sorted(stretches, key=_BY_PLACE)


def _left_over(gap: Gap, found: list[Stretch]) -> list[Gap]:
    """The parts of the gap that these stretches leave open, from left to right."""
    gaps = []
    lo = gap.lo
    left = gap.left
    for stretch in found:
        if has_width(lo, stretch.span.lo):
            gaps.append(Gap(lo, stretch.span.lo, left, gap.halvings))
        lo = stretch.span.hi
        left = stretch
    if has_width(lo, gap.hi):
        gaps.append(Gap(lo, gap.hi, left, gap.halvings))
    return gaps


def _halves(gap: Gap) -> list[Gap]:
    """None if it has been halved often enough, or has no middle."""
    middle = gap.point_at(0.5)
    if gap.halvings == _HALVINGS or not gap.lo < middle < gap.hi:
        return []
    return [Gap(gap.lo, middle, gap.left, gap.halvings + 1), Gap(middle, gap.hi, None, gap.halvings + 1)]
