"""The checks of a point and of its objective: the twin of the first half of the kernel `check`."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pylcp._base.input import row_norms
from pylcp._base.types import Matrix, Vector
from pylcp._forms.program import Program
from pylcp._verify.report import Report
from pylcp._verify.yardstick import (
    CANCELLATION,
    GAP_ROUNDING,
    ROUNDOFF,
    Sum,
    constant,
    exact_dot,
    exact_product,
    noise_floor,
    yardstick,
)


class Point(NamedTuple):
    """A vector, and any digits of its entries that a double has no room for."""

    head: Vector
    tail: Vector | None = None

    @property
    def has_short_tail(self) -> bool:
        """Whether the tail, if any, lies below the last digit of the head."""
        return self.tail is None or bool((np.abs(self.tail) <= np.spacing(np.abs(self.head))).all())


class Objective(NamedTuple):
    """The objective at a point. `size` is its linear and quadratic parts, each in absolute value."""

    value: float
    size: float
    gradient: Sum


def scaled(point: Point, factor: float) -> Point:
    return Point(factor * point.head, None if point.tail is None else factor * point.tail)


def part_of(point: Point, entries: slice) -> Point:
    return Point(point.head[entries], None if point.tail is None else point.tail[entries])


def largest_ratio(top: Vector, bottom: Vector) -> float:
    """The largest of top / bottom where bottom is not zero."""
    return float((top[bottom > 0] / bottom[bottom > 0]).max(initial=0))


def side_pointed_to(multipliers: Vector, lo: Vector, hi: Vector) -> Vector:
    """The lower side for a positive multiplier, the upper for a negative one, and else zero."""
    return np.select([multipliers > 0, multipliers < 0], [lo, hi], 0.0)


class Judge:
    """One program, with the sizes of its data. Its sides may be replaced between checks."""

    def __init__(self, program: Program, tol: float) -> None:
        self.A = program.A
        self.P = program.P
        self.c = program.c
        self.n = program.A.shape[1]
        self.tol = tol
        self.take_sides(program.lo, program.hi)

    def take_sides(self, lo: Vector, hi: Vector) -> None:
        self.lb = lo[: self.n]
        self.ub = hi[: self.n]
        self.row_lo = lo[self.n :]
        self.row_hi = hi[self.n :]

    @cached_property
    def row_norm(self) -> Vector:
        return row_norms(self.A)

    @cached_property
    def column_norm(self) -> Vector:
        return row_norms(self.A.T)

    @cached_property
    def hessian_norm(self) -> Vector:
        return np.zeros(self.n) if self.P is None else row_norms(self.P)

    @cached_property
    def magnitudes(self) -> Matrix:
        return abs(self.A)

    def objective(self, x: Point) -> Objective:
        linear = exact_dot(self.c, *x)
        if self.P is None:
            return Objective(linear, abs(linear), constant(self.c))
        image = exact_product(self.P, *x)
        bend = 0.5 * (exact_dot(image.high, *x) + exact_dot(image.low, *x))
        return Objective(linear + bend, abs(linear) + abs(bend), image.plus(constant(self.c)))

    def forced_size(self) -> float:
        """How large the bounds and rows that exclude the origin make x."""
        by_bounds = np.abs(np.clip(0, self.lb, self.ub)).max(initial=0)
        by_rows = largest_ratio(np.abs(np.clip(0, self.row_lo, self.row_hi)), self.row_norm)
        return max(by_bounds, by_rows)

    def needed_size(self, x: Vector, objective: Objective) -> float:
        """The size of x that the data force, or that shows in the objective."""
        terms = np.abs(x) @ objective.gradient.terms
        if objective.size <= 0.5 * ROUNDOFF * terms:  # a few ulps in the data could account for all of it
            return self.forced_size()
        slopes = np.abs(self.c)
        if self.P is not None:
            slopes = slopes + np.sqrt(objective.size * np.abs(self.P.diagonal()))
        rewarded = largest_ratio(np.minimum(np.abs(x) * slopes, objective.size), slopes)
        return max(self.forced_size(), rewarded)

    def objective_rounding(self, terms: float, needed: float) -> float:
        """What rounding leaves of an objective with these terms, as far as an x of the needed size explains them."""
        size = max(1.0, needed)
        natural = CANCELLATION * size * float(np.sum(np.abs(self.c) + size * self.hessian_norm))
        return GAP_ROUNDING * min(terms, natural)

    def is_within_bounds(self, x: Point) -> bool:
        head, tail = x
        if head.shape != self.lb.shape:
            return False
        if not (np.isfinite(head) & (self.lb <= head) & (head <= self.ub)).all():
            return False
        if tail is None:
            return True
        outward = ((tail > 0) & (head == self.ub)) | ((tail < 0) & (head == self.lb))
        return x.has_short_tail and not outward.any()

    def row_error(self, x: Vector, activity: Sum, needed: float, pressed: Vector | None = None) -> float:
        """The largest relative error of any row. One that is `pressed` must be on its lower (+) or upper (-) side."""
        pressed = np.zeros(len(self.row_lo)) if pressed is None else pressed
        below = -activity.less(self.row_lo)
        above = activity.less(self.row_hi)
        tight = pressed != 0
        on_lower_side = np.where(tight, pressed > 0, below > above)
        side = np.abs(np.where(on_lower_side, self.row_lo, self.row_hi))

        miss = np.where(on_lower_side, below, above)
        miss = np.where(tight, np.abs(miss), miss) - noise_floor(self.row_norm, x)
        scale = yardstick(activity.terms + side, np.maximum(side, self.row_norm * needed))
        error = np.where(miss <= 0, 0.0, miss / scale).max(initial=0)
        return float(error) if error < np.inf else np.inf  # NaN too

    def check_point(self, x: Point, report: Report, pressed: Vector | None = None, optimal: bool = True) -> bool:
        """Whether x is feasible. Only a point that is offered as `optimal` may be large for its objective's sake."""
        if not report._require(self.is_within_bounds(x), "x is not within its bounds"):
            return False
        needed = self.needed_size(x.head, self.objective(x)) if optimal else self.forced_size()
        error = self.row_error(x.head, exact_product(self.A, *x), needed, pressed)
        return report._measure("feasibility", error, self.tol)

    def check_value(self, x: Point, claimed: float, offset: float, report: Report) -> None:
        """Whether the objective at x, with this offset, is the one claimed."""
        objective = self.objective(x)
        terms = float(np.abs(x.head) @ objective.gradient.terms)
        allowed = self.tol * min(terms, max(1.0, objective.size)) + ROUNDOFF * abs(offset)
        allowed += self.objective_rounding(terms, self.needed_size(x.head, objective))
        value = objective.value + offset
        report._require(abs(claimed - value) <= allowed, f"the objective is {value:.12g}, not {claimed:.12g}")
