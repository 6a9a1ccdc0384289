"""Where P + theta dP is convex. That is an interval, because its least eigenvalue is concave in theta.

The search runs over the angle arctan(theta), at which the matrix is a positive multiple of cos P + sin dP. So an
infinite end is a point like any other.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from pylcp._base.input import dense
from pylcp._base.tolerances import ROUNDED_THETA
from pylcp._base.types import Dense
from pylcp._forms.parametric_lcp import dense_or_zero
from pylcp._problems import ParametricQP
from pylcp._qp.admission import NotConvex, is_convex

_AngleTest = Callable[[float], bool]

#: The evenly spaced angles at which a first convex matrix is sought.
_SAMPLES = 65
#: These take an angle to about its last digit.
_BISECTIONS = 50


def convex_part(problem: ParametricQP) -> tuple[float, float]:
    """The ends of the convex part of the problem's interval. Raises `NotConvex` if none is found."""
    if problem.dP is None:
        return problem.interval
    is_convex_at = partial(_is_convex_at, dense_or_zero(problem.P, problem.dP), dense(problem.dP))
    lo, hi = problem.interval
    first, last = np.arctan(problem.interval).tolist()
    if all(is_convex_at(angle) for angle in (first, last, (first + last) / 2)):
        return problem.interval

    convex = _some_convex_angle(is_convex_at, first, last)

    def end_towards(angle: float, theta: float) -> float:
        if is_convex_at(angle):
            return theta
        return float(np.clip(np.tan(_last_convex_angle(is_convex_at, convex, angle)), lo, hi))

    return end_towards(first, lo), end_towards(last, hi)


def _is_convex_at(P: Dense, dP: Dense, angle: float) -> bool:
    cosine = np.cos(angle) if abs(angle) < np.pi / 2 else 0
    total = cosine * P + np.sin(angle) * dP
    total[np.abs(total) < ROUNDED_THETA * cosine * np.abs(P)] = 0
    return is_convex(total)


def _some_convex_angle(is_convex_at: _AngleTest, first: float, last: float) -> float:
    angles: list[float] = np.linspace(first, last, _SAMPLES).tolist()
    if first <= 0 <= last:
        angles.append(0.0)
    for angle in angles:
        if is_convex_at(angle):
            return angle
    raise NotConvex("P + theta dP is not positive semidefinite anywhere that was tried in the interval")


def _last_convex_angle(is_convex_at: _AngleTest, convex: float, not_convex: float) -> float:
    for _ in range(_BISECTIONS):
        middle = (convex + not_convex) / 2
        if is_convex_at(middle):
            convex = middle
        else:
            not_convex = middle
    return convex
