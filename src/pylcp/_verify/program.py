"""The checks of a point, its multipliers and certificates: the twins of the kernels `check` and `certificate`."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from pylcp._base.input import row_norms
from pylcp._base.types import Matrix, Vector
from pylcp._forms.convexity import may_bend_back
from pylcp._forms.program import Program
from pylcp._verify.report import Report
from pylcp._verify.yardstick import (
    CANCELLATION,
    CANCELLED,
    DECISIVE,
    DUAL_SHARE,
    EXCLUDED,
    FLAT_SLOPE,
    GAP_ROUNDING,
    ROUNDOFF,
    TILT,
    Sum,
    constant,
    exact_dot,
    exact_product,
    is_flat,
    noise_floor,
    yardstick,
)

#: The most steps along the pattern of a matrix, from its data to an unknown.
_MOST_STEPS = 20

UNSETTLED = "that the curvature which rounding hides along the certificate never undoes its slight slope"


class Point(NamedTuple):
    """A vector, and any digits of its entries that a double has no room for."""

    head: Vector
    tail: Vector | None = None


class Objective(NamedTuple):
    """The objective at a point. `size` is its linear and quadratic parts, each in absolute value."""

    value: float
    size: float
    gradient: Sum


def _ratio(top: Vector, bottom: Vector) -> float:
    """The largest of top / bottom where bottom is not zero."""
    return float((top[bottom > 0] / bottom[bottom > 0]).max(initial=0))


def _least_by(groups: np.ndarray, values: Vector, count: int) -> Vector:
    """The least positive value of each group, or zero."""
    least = np.full(count, np.inf)
    np.minimum.at(least, groups[values > 0], values[values > 0])
    return np.where(least < np.inf, least, 0.0)


def _natural_sizes(A: Matrix, weights: Vector, sums: Vector, unknowns: Vector, size: float) -> Vector:
    """The size of each unknown, carried from the data along the rows of A that have a weight, and at most `size`."""
    entries = coo_array(A)
    used = (weights[entries.row] != 0) & (entries.data != 0)
    rows, columns, values = entries.row[used], entries.col[used], np.abs(entries.data[used])
    for _ in range(_MOST_STEPS):
        known = np.count_nonzero(unknowns) + np.count_nonzero(sums)
        unknowns = np.where(unknowns > 0, unknowns, _least_by(columns, sums[rows] / values, len(unknowns)))
        sums = np.where(sums > 0, sums, _least_by(rows, values * unknowns[columns], len(sums)))
        if np.count_nonzero(unknowns) + np.count_nonzero(sums) == known:
            return np.minimum(unknowns, size)
    return np.where(unknowns > 0, np.minimum(unknowns, size), size)


def _outweighs_noise(
    margin: float, noise: Vector, size: float, A: Matrix, weights: Vector, sums: Vector, unknowns: Vector
) -> bool:
    """Whether a margin survives the sums that were treated as zero, with each unknown far beyond its natural size."""
    if EXCLUDED * size * noise.sum() < margin:
        return True
    return bool(EXCLUDED * (noise @ _natural_sizes(A, weights, sums, unknowns, size)) < margin)


class Judge:
    """The checks of one program, whose sides and costs may be replaced between them."""

    def __init__(self, program: Program, tol: float) -> None:
        self.A, self.P, self.c, self.tol = program.A, program.P, program.c, tol
        self.n = self.A.shape[1]
        self.take_sides(program.lo, program.hi)

    def take_sides(self, lo: Vector, hi: Vector) -> None:
        self.lb, self.row_lo = lo[: self.n], lo[self.n :]
        self.ub, self.row_hi = hi[: self.n], hi[self.n :]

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
        return max(by_bounds, _ratio(np.abs(np.clip(0, self.row_lo, self.row_hi)), self.row_norm))

    def needed_size(self, x: Vector, objective: Objective) -> float:
        """The size of x that the data force, or that shows in the objective."""
        if objective.size <= 0.5 * ROUNDOFF * (np.abs(x) @ objective.gradient.terms):
            return self.forced_size()
        slopes = np.abs(self.c)
        if self.P is not None:
            slopes = slopes + np.sqrt(objective.size * np.abs(self.P.diagonal()))
        return max(self.forced_size(), _ratio(np.minimum(np.abs(x) * slopes, objective.size), slopes))

    def is_within_bounds(self, x: Point) -> bool:
        head, tail = x
        if head.shape != self.lb.shape or not (np.isfinite(head) & (self.lb <= head) & (head <= self.ub)).all():
            return False
        if tail is None:
            return True
        outward = np.where(tail > 0, head == self.ub, (tail < 0) & (head == self.lb))
        return bool((np.abs(tail) <= np.spacing(np.abs(head))).all() and not outward.any())

    def row_error(self, x: Vector, activity: Sum, needed: float, pressed: Vector | None = None) -> float:
        """The largest relative error of any row. One that is `pressed` must be on its lower (+) or upper (-) side."""
        below, above = -activity.less(self.row_lo), activity.less(self.row_hi)
        tight = np.zeros(len(below), bool) if pressed is None else pressed != 0
        low = below > above if pressed is None else np.where(tight, pressed > 0, below > above)
        miss, side = np.where(low, below, above), np.abs(np.where(low, self.row_lo, self.row_hi))
        miss = np.where(tight, np.abs(miss), miss) - noise_floor(self.row_norm, x)
        scale = yardstick(activity.terms + side, np.maximum(side, self.row_norm * needed))
        error = np.where(miss <= 0, 0.0, miss / scale).max(initial=0)
        return float(error) if error < np.inf else np.inf

    def check_point(self, x: Point, report: Report, pressed: Vector | None = None, optimal: bool = True) -> bool:
        """Whether x is feasible. Only a point that is offered as `optimal` may be large for its objective's sake."""
        if not report._require(self.is_within_bounds(x), "x is not within its bounds"):
            return False
        needed = self.needed_size(x.head, self.objective(x)) if optimal else self.forced_size()
        error = self.row_error(x.head, exact_product(self.A, *x), needed, pressed)
        return report._measure("feasibility", error, self.tol)

    def check_value(self, x: Point, claimed: float, offset: float, report: Report) -> None:
        objective = self.objective(x)
        terms = float(np.abs(x.head) @ objective.gradient.terms)
        allowed = self.tol * min(terms, max(1.0, objective.size)) + ROUNDOFF * abs(offset)
        allowed += GAP_ROUNDING * min(terms, self._natural_objective(self.needed_size(x.head, objective)))
        value = objective.value + offset
        report._require(abs(claimed - value) <= allowed, f"the objective is {value:.12g}, not {claimed:.12g}")

    def _natural_objective(self, needed: float) -> float:
        size = max(1.0, needed)
        return CANCELLATION * size * float(np.sum(np.abs(self.c) + size * self.hessian_norm))

    def _multiplier_size(self, gradient: Vector, reduced: Vector, column_norm: Vector) -> float:
        """How large the multipliers must be to balance the gradient, where they do."""
        size = np.abs(gradient)
        return _ratio(np.where(np.abs(reduced) < 0.5 * size, size, 0.0), column_norm)

    def check_optimal(
        self, x: Point, u: Point, z_box: Vector | None, report: Report, blur: Vector | float = 0.0
    ) -> None:
        """Whether x minimises a convex objective: its safe duality gap closes with the multipliers u.

        `blur` is the error of each entry of the gradient that comes of having to round x.
        """
        fits = u.head.shape == self.row_lo.shape and bool(np.isfinite(u.head).all())
        fits = fits and (u.tail is None or bool((np.abs(u.tail) <= np.spacing(np.abs(u.head))).all()))
        if not report._require(fits, "the multipliers do not fit the problem"):
            return
        side = np.where(u.head > 0, self.row_lo, np.where(u.head < 0, self.row_hi, 0.0))
        if not report._require(np.isfinite(side).all(), "z is not nonnegative"):
            return
        if not self.check_point(x, report, u.head):
            return
        objective, activity = self.objective(x), exact_product(self.A, *x)
        needed = self.needed_size(x.head, objective)
        left = objective.gradient.plus(exact_product(self.A.T, -u.head, None if u.tail is None else -u.tail))
        reduced = left.value
        multipliers = self._multiplier_size(objective.gradient.value, reduced, self.column_norm)
        data = np.maximum.reduce([np.abs(self.c), self.column_norm * multipliers, self.hessian_norm * needed])
        scale = yardstick(left.terms, data)
        floor = np.maximum(noise_floor(self.column_norm, u.head), noise_floor(self.hessian_norm, x.head))
        floor = blur + np.minimum(floor, left.terms - np.abs(self.c))  # a cost is data, and never noise
        room = np.where(reduced > 0, x.head - self.lb, self.ub - x.head)
        miss = np.where(room == 0, 0.0, np.maximum(np.abs(reduced) - floor, 0))
        report._measure("stationarity", float((miss / scale).max(initial=0)), self.tol)

        if z_box is not None:
            held = np.where(z_box > 0, x.head == self.ub, (z_box == 0) | (x.head == self.lb))
            agrees = z_box.shape == reduced.shape and (np.abs(z_box + reduced) <= self.tol * left.terms + floor).all()
            report._require(held.all() and agrees, "z_box is not what the other multipliers leave over")

        reach = np.where(miss <= DUAL_SHARE * self.tol * scale, np.minimum(room, np.abs(x.head)), room)
        slack = np.maximum(np.abs(activity.less(side)) - noise_floor(self.row_norm, x.head), 0)
        gap = miss[miss > 0] @ reach[miss > 0] + np.abs(u.head) @ slack
        terms = float(np.abs(x.head) @ left.terms + np.abs(u.head) @ (activity.terms + np.abs(side)))
        allowed = self.tol * max(1.0, objective.size) + GAP_ROUNDING * min(terms, self._natural_objective(needed))
        allowed = min(allowed, self.tol * terms) + np.finfo(float).tiny
        report._measure("the duality gap", self.tol * gap / allowed, self.tol)

    def _reduced(self, c: Vector, u: Vector, exactly: bool) -> tuple[Vector, Vector]:
        """c - A'u and its terms."""
        if not exactly:
            return c - u @ self.A, np.abs(c) + np.abs(u) @ self.magnitudes
        left = constant(c).plus(exact_product(self.A.T, -u))
        return left.value, left.terms

    def _sides_of(self, reduced: Vector, u: Vector) -> tuple[Vector, Vector]:
        """The bound that each reduced cost points to, and the side that each multiplier does."""
        bounds = np.where(reduced > 0, self.lb, np.where(reduced < 0, self.ub, 0.0))
        return bounds, np.where(u > 0, self.row_lo, np.where(u < 0, self.row_hi, 0.0))

    def safe_bound(self, c: Vector, u: Vector, exactly: bool = False) -> float:
        """The lower bound on c'x that these multipliers prove (Neumaier and Shcherbina)."""
        reduced, terms = self._reduced(c, u, exactly)
        # A cut that has no multiplier may be in other units than the rows that do.
        norms = row_norms(self.A[u != 0].T) if exactly else self.column_norm
        data = np.maximum(np.abs(c), norms * self._multiplier_size(c, reduced, norms))
        allowed = DUAL_SHARE * self.tol * yardstick(terms, data)
        noise = np.abs(reduced) <= allowed + np.minimum(noise_floor(self.column_norm, u), terms - np.abs(c))
        bounds, sides = self._sides_of(reduced, u)
        bounds = np.where(noise, np.clip(0, self.lb, self.ub), bounds)
        size = terms @ np.abs(bounds) + np.abs(u) @ np.abs(sides)
        if exactly:
            return exact_dot(np.append(reduced, u), np.append(bounds, sides)) if size < np.inf else -np.inf
        bound = float(reduced @ bounds + u @ sides)
        sharp = ROUNDOFF * size <= DUAL_SHARE * self.tol * max(1, abs(bound)) and (ROUNDOFF * terms <= allowed).all()
        return bound if sharp else self.safe_bound(c, u, True)

    def proves_empty(self, u: Vector, exactly: bool = False) -> bool:
        """Whether u is a Farkas vector. Only the rows' multipliers are taken on trust."""
        reduced, terms = self._reduced(np.zeros(self.n), u, exactly)
        cancelled = np.abs(reduced) <= CANCELLED * terms
        noise = np.where(cancelled, np.abs(reduced) + (0 if exactly else ROUNDOFF * terms), 0.0)
        reduced = np.where(cancelled, 0.0, reduced)
        bounds, sides = self._sides_of(reduced, u)
        margin = float(reduced @ bounds + u @ sides)
        if not margin > DECISIVE * (terms @ np.abs(bounds) + np.abs(u) @ np.abs(sides)):
            return False
        size = max(np.abs(bounds).max(initial=0), _ratio(np.abs(sides), self.row_norm))
        holds = _outweighs_noise(margin, noise, size, self.A, u, np.abs(sides), np.abs(bounds))
        return holds or (not exactly and self.proves_empty(u, True))

    def check_ray(self, x: Vector, d: Vector, report: Report, pressed: Vector | None = None) -> None:
        """Whether x + t d stays feasible, with the `pressed` rows tight, while the objective falls without end."""
        if not self.check_point(Point(x), report, pressed, optimal=False):
            return
        rise = exact_product(self.A, d)
        level = np.abs(rise.value) <= CANCELLED * rise.terms
        free = np.where(rise.value > 0, self.row_hi == np.inf, self.row_lo == -np.inf)
        free = free if pressed is None else free & (pressed == 0)
        inside = np.isfinite(d) & np.where(d > 0, self.ub == np.inf, (d == 0) | (self.lb == -np.inf))
        if report._require(inside.all() and (level | free).all(), "the ray leaves the feasible set"):
            falls = self._falls_along(x, d, np.where(level, np.abs(rise.value), 0.0))
            report._require(falls, "the objective is bounded on the ray")
            if falls and self.P is not None and may_bend_back(self.P, d, exact_product(self.P, d).value, self.c):
                report._leave(UNSETTLED)

    def _falls_along(self, x: Vector, d: Vector, noise: Vector) -> bool:
        """By negative curvature, or by its slope where there is none."""
        image = constant(np.zeros(self.n)) if self.P is None else exact_product(self.P, d)
        curvature, curvature_terms = d @ image.value, np.abs(d) @ image.terms
        if -curvature > DECISIVE * curvature_terms:
            return True
        bends = np.abs(image.value) > FLAT_SLOPE * image.terms
        bend_terms = np.abs(x[bends]) @ image.terms[bends]
        tilt = TILT * np.sqrt(curvature / curvature_terms) if curvature > 0 else 0.0
        descent = -float(self.c @ d + x[bends] @ image.value[bends] + tilt * bend_terms)
        terms = np.abs(self.c) @ np.abs(d) + bend_terms
        if not (is_flat(d, image.value, image.terms) and descent > DECISIVE * terms):
            return False
        slopes = np.abs(self.c) * (d != 0)
        return _outweighs_noise(descent, noise, _ratio(slopes, self.column_norm), self.A.T, d, slopes, 0 * noise)
