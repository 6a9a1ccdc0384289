"""The inequalities that keep one basis feasible, and where along the parameter they could fail.

With a constant matrix each is affine in theta. Otherwise it is rational, and can change sign only at an eigenvalue of
the basis's pencil, or of that pencil bordered by the inequality.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvals

from pylcp._base.states import AT_LOWER, AT_UPPER, BASIC
from pylcp._base.types import Dense, States, Vector
from pylcp._forms.basic_solution import resting
from pylcp._forms.parametric_lcp import Pencil, dense_or_zero
from pylcp._verify.yardstick import CANCELLED, exact_product

#: Where a piece is looked at in any case, as shares of its length.
_FRACTIONS = (0.13, 0.47, 0.88)
#: The same for an endless piece, as multiples of the size of its end.
_DISTANCES = (0.37, 11.3, 997)
#: Roots this close, relative to their size, are one multiple root.
_SAME_ROOT = 1e-4
#: A root beyond this is an infinite eigenvalue that rounding has brought in.
_INFINITE_ROOT = _SAME_ROOT**-2
#: A condition this small beside the largest unknown, at an ordinary point, is identically zero.
_IDENTICALLY_ZERO = 1e-11
#: The steps of iterative refinement for the slope of a solution.
_REFINEMENTS = 2


class _Affine(NamedTuple):
    """The rows `base + theta * change`, which act on (the basic z, 1)."""

    base: Dense
    change: Dense

    def at(self, theta: float) -> Dense:
        return self.base + theta * self.change


def inner_points(lo: float, hi: float) -> list[float]:
    """At least three irregular points inside an interval."""
    if np.isfinite(hi - lo):
        return [lo + fraction * (hi - lo) for fraction in _FRACTIONS]
    anchor = next((end for end in (lo, hi) if np.isfinite(end)), 0.0)
    steps = max(1.0, abs(anchor)) * np.array(_DISTANCES)
    return [theta for theta in (*(anchor + steps), *(anchor - steps)) if lo < theta < hi]


def _rows_of_w(pencil: Pencil, state: States) -> _Affine:
    basic = state == BASIC
    at_rest = resting(pencil, state)
    dM = dense_or_zero(pencil.dM, pencil.M)
    return _Affine(
        np.column_stack([pencil.M[:, basic], pencil.M @ at_rest + pencil.q]),
        np.column_stack([dM[:, basic], dM @ at_rest + pencil.dq]),
    )


def _equations(pencil: Pencil, state: States) -> _Affine:
    """The rows that are zero at the basic solution."""
    w = _rows_of_w(pencil, state)
    return _Affine(w.base[state == BASIC], w.change[state == BASIC])


def _conditions(pencil: Pencil, state: States) -> _Affine:
    """The rows that are nonnegative where the basis is feasible: the bounds of its z, then the signs of the other w."""
    basic = state == BASIC
    lb = pencil.lb[basic]
    ub = pencil.ub[basic]
    identity = np.eye(len(lb))
    above_lower = np.column_stack([identity, -lb])[lb > -np.inf]
    below_upper = np.column_stack([-identity, ub])[ub < np.inf]
    bounds = np.vstack([above_lower, below_upper])

    movable = ~basic & (pencil.lb < pencil.ub)
    could_rise = movable & (state != AT_UPPER)
    could_fall = movable & (state != AT_LOWER)
    w = _rows_of_w(pencil, state)
    return _Affine(
        np.vstack([bounds, w.base[could_rise], -w.base[could_fall]]),
        np.vstack([np.zeros(bounds.shape), w.change[could_rise], -w.change[could_fall]]),
    )


def is_never_blocked(pencil: Pencil, state: States, way: float) -> bool:
    """With a constant matrix: whether no condition falls by more than its own error as theta goes on this way."""
    basic = state == BASIC
    dq = way * pencil.dq[basic]
    block = pencil.M[np.ix_(basic, basic)]
    inverse = np.linalg.inv(block)
    slope = -inverse @ dq
    for _ in range(_REFINEMENTS):
        slope -= inverse @ exact_product(block, slope).less(-dq)

    conditions = _conditions(pencil, state)
    C = conditions.base[:, :-1]
    drift = way * conditions.change[:, -1]
    rates = C @ slope + drift
    own_terms = np.abs(C) @ np.abs(slope) + np.abs(drift)
    terms_of_slope = np.abs(C @ inverse) @ (np.abs(block) @ np.abs(slope) + np.abs(dq))
    floor = np.finfo(float).eps * np.abs(C).max(axis=1, initial=0) * np.abs(slope).max(initial=0)
    return bool((rates >= -CANCELLED * (terms_of_slope + own_terms + floor)).all())


def _real_roots(A: Dense, dA: Dense) -> Vector:
    """Where A + theta dA is singular."""
    roots = eigvals(A, -dA, check_finite=False) if A.size else np.zeros(0)
    sizes = np.abs(roots)
    return roots.real[(np.abs(roots.imag) <= _SAME_ROOT * sizes) & (sizes < _INFINITE_ROOT)]


def inner_poles(pencil: Pencil, state: States, lo: float, hi: float) -> Vector:
    """Where the basis is singular, clear of both ends of the interval."""
    equations = _equations(pencil, state)
    poles = _real_roots(equations.base[:, :-1], equations.change[:, :-1])
    clearance = _SAME_ROOT * np.maximum(np.abs(poles), min(hi - lo, 1))
    return poles[(lo + clearance < poles) & (poles < hi - clearance)]


def _solution(equations: _Affine, theta: float) -> Vector:
    """(the basic z, 1)"""
    rows = equations.at(theta)
    z, *_ = np.linalg.lstsq(rows[:, :-1], -rows[:, -1], rcond=None)
    return np.append(z, 1)


def _between_roots(roots: Vector, lo: float, hi: float) -> Iterator[float]:
    """A point of each part into which the roots cut the interval, if they cut it at all."""
    ends = np.unique([lo, hi, *roots[(lo < roots) & (roots < hi)]])
    if len(ends) <= 2:
        return
    unit = min(hi - lo, 1)
    for start, end in pairwise(ends):
        nearest, central, *_ = inner_points(start, end)
        theta = central if end - start < np.inf else nearest
        if end - start > _SAME_ROOT * max(abs(theta), unit):
            yield theta


def dips(pencil: Pencil, state: States, lo: float, hi: float) -> Iterator[float]:
    """A point of each stretch between two roots of a condition on which that condition seems negative."""
    equations = _equations(pencil, state)
    conditions = _conditions(pencil, state)
    poles = _real_roots(equations.base[:, :-1], equations.change[:, :-1])

    _, ordinary, *_ = inner_points(lo, hi)
    solution = _solution(equations, ordinary)
    noise = _IDENTICALLY_ZERO * np.abs(solution[:-1]).max(initial=0)
    coefficients = np.abs(conditions.base[:, :-1]).max(axis=1, initial=0)
    for row in np.flatnonzero(np.abs(conditions.at(ordinary) @ solution) > noise * coefficients):
        bordered = np.vstack([equations.base, conditions.base[row]])
        bordered_change = np.vstack([equations.change, conditions.change[row]])
        roots = np.append(poles, _real_roots(bordered, bordered_change))
        for theta in _between_roots(roots, lo, hi):
            values = conditions.at(theta) @ _solution(equations, theta)
            if values[row] < 0:
                yield theta
