"""Points and widths in an interval of the parameter, whose ends may be infinite."""

from math import inf

#: Ends that agree to this, relative to their size, are one breakpoint.
SAME_POINT = 1e-13
#: A gap this narrow in which no basis can be followed lies within the tolerance of its neighbours.
UNRESOLVED = 1e-6
#: Where a stretch is checked, as a share of its length. Its very middle is too often a special point of the data.
OFF_CENTER = 0.47


def inside(lo: float, hi: float, fraction: float) -> float:
    """A point of the interval, which for a finite one is this fraction of the way."""
    if hi - lo < inf:
        return lo + fraction * (hi - lo)
    if lo > -inf:
        return lo + 2 * fraction * max(1.0, abs(lo))
    if hi < inf:
        return hi - 2 * (1 - fraction) * max(1.0, abs(hi))
    return 2 * fraction - 1


def is_narrow(lo: float, hi: float, relative: float, unit: float = 0) -> bool:
    """Whether the width is within this share of the smaller end, or of `unit`."""
    return hi - lo <= relative * max(min(abs(lo), abs(hi)), unit)


def has_width(lo: float, hi: float) -> bool:
    """Whether these are two breakpoints, in this order."""
    return lo < hi and not is_narrow(lo, hi, SAME_POINT)


def unit_of(interval: tuple[float, float]) -> float:
    """What a width is measured against near theta = 0."""
    lo, hi = interval
    return min(hi - lo, 1.0)


def is_rounded_zero(end: float, start: float) -> bool:
    """Whether an end that was reached from `start` is what rounding left of zero."""
    return abs(end) < SAME_POINT * abs(start)
