"""The checks of a lower bound, a Farkas vector and a ray: the twin of the kernel `certificate`."""

import numpy as np

from pylcp._base.input import row_norms
from pylcp._base.types import Matrix, Vector
from pylcp._forms.flat import may_bend_back
from pylcp._verify.margin import Sizes, outweighs_noise
from pylcp._verify.optimality import multiplier_size
from pylcp._verify.program import Judge, Point, largest_ratio, side_pointed_to
from pylcp._verify.report import Report
from pylcp._verify.yardstick import (
    CANCELLED,
    DECISIVE,
    DUAL_SHARE,
    FLAT_SLOPE,
    ROUNDOFF,
    TILT,
    constant,
    exact_dot,
    exact_product,
    is_flat,
    noise_floor,
    yardstick,
)


def _reduced(judge: Judge, c: Vector, u: Vector, exactly: bool) -> tuple[Vector, Vector]:
    """c - A'u and its terms."""
    if not exactly:
        return c - u @ judge.A, np.abs(c) + np.abs(u) @ judge.magnitudes
    reduced = constant(c).plus(exact_product(judge.A.T, -u))
    return reduced.value, reduced.terms


def safe_bound(judge: Judge, c: Vector, u: Vector, exactly: bool = False) -> float:
    """The lower bound on c'x that these multipliers prove. Sums are exact only where plain ones leave a doubt."""
    reduced, terms = _reduced(judge, c, u, exactly)
    # A cut that has no multiplier may be in other units than the rows that do.
    norms = row_norms(judge.A[u != 0].T) if exactly else judge.column_norm
    data = np.maximum(np.abs(c), norms * multiplier_size(c, reduced, norms))
    allowed = DUAL_SHARE * judge.tol * yardstick(terms, data)
    floor = np.minimum(noise_floor(judge.column_norm, u), terms - np.abs(c))
    is_noise = np.abs(reduced) <= allowed + floor

    nearest_zero = np.clip(0, judge.lb, judge.ub)
    bounds = np.where(is_noise, nearest_zero, side_pointed_to(reduced, judge.lb, judge.ub))
    sides = side_pointed_to(u, judge.row_lo, judge.row_hi)
    bound_terms = terms @ np.abs(bounds) + np.abs(u) @ np.abs(sides)
    if exactly:
        return exact_dot(np.append(reduced, u), np.append(bounds, sides)) if bound_terms < np.inf else -np.inf

    bound = float(reduced @ bounds + u @ sides)
    bound_is_sharp = ROUNDOFF * bound_terms <= DUAL_SHARE * judge.tol * max(1, abs(bound))
    costs_are_sharp = (ROUNDOFF * terms <= allowed).all()
    return bound if bound_is_sharp and costs_are_sharp else safe_bound(judge, c, u, exactly=True)


def proves_empty(judge: Judge, u: Vector, exactly: bool = False) -> bool:
    """Whether u is a Farkas vector. Only the rows' multipliers are taken on trust."""
    reduced, terms = _reduced(judge, np.zeros(judge.n), u, exactly)
    cancelled = np.abs(reduced) <= CANCELLED * terms
    sum_error = 0 if exactly else ROUNDOFF * terms
    noise = np.where(cancelled, np.abs(reduced) + sum_error, 0.0)
    reduced = np.where(cancelled, 0.0, reduced)

    bounds = side_pointed_to(reduced, judge.lb, judge.ub)
    sides = side_pointed_to(u, judge.row_lo, judge.row_hi)
    margin = float(reduced @ bounds + u @ sides)
    if not margin > DECISIVE * (terms @ np.abs(bounds) + np.abs(u) @ np.abs(sides)):
        return False

    largest = max(np.abs(bounds).max(initial=0), largest_ratio(np.abs(sides), judge.row_norm))
    if outweighs_noise(margin, noise, judge.A, u, Sizes(np.abs(sides), np.abs(bounds), largest)):
        return True
    return not exactly and proves_empty(judge, u, exactly=True)


def _falls_along(judge: Judge, x: Vector, d: Vector, noise: Vector) -> bool:
    """By negative curvature, or by its slope where there is none. `noise` is the rise of the rows taken as level."""
    image = constant(np.zeros(judge.n)) if judge.P is None else exact_product(judge.P, d)
    curvature = d @ image.value
    curvature_terms = np.abs(d) @ image.terms
    if -curvature > DECISIVE * curvature_terms:
        return True
    if not is_flat(d, image.value, image.terms):
        return False

    # Curvature is of second order in the distance of d from a flat direction, but P d is of first order.
    tilt = TILT * np.sqrt(curvature / curvature_terms) if curvature > 0 else 0.0
    bends = np.abs(image.value) > FLAT_SLOPE * image.terms
    bend_terms = np.abs(x[bends]) @ image.terms[bends]
    descent = -float(judge.c @ d + x[bends] @ image.value[bends] + tilt * bend_terms)
    if not descent > DECISIVE * (np.abs(judge.c) @ np.abs(d) + bend_terms):
        return False

    slopes = np.abs(judge.c) * (d != 0)
    sizes = Sizes(slopes, np.zeros(len(noise)), largest_ratio(slopes, judge.column_norm))
    return outweighs_noise(descent, noise, judge.A.T, d, sizes)


def note_if_unsettled(M: Matrix, direction: Vector, q: Vector, report: Report) -> None:
    """The solvers end `inconclusive` on such a certificate, though it passes."""
    if may_bend_back(M, direction, exact_product(M, direction).value, q):
        report._leave("that the curvature which rounding hides along the certificate never undoes its slight slope")


def check_ray(judge: Judge, x: Vector, d: Vector, report: Report, pressed: Vector | None = None) -> None:
    """Whether x + t d stays feasible, with the `pressed` rows tight, while the objective falls without end."""
    if not judge.check_point(Point(x), report, pressed, optimal=False):
        return
    rise = exact_product(judge.A, d)
    level = np.abs(rise.value) <= CANCELLED * rise.terms
    unblocked = np.where(rise.value > 0, judge.row_hi == np.inf, judge.row_lo == -np.inf)
    if pressed is not None:
        unblocked &= pressed == 0
    within_bounds = np.isfinite(d) & np.where(d > 0, judge.ub == np.inf, (d == 0) | (judge.lb == -np.inf))
    if not report._require(within_bounds.all() and (level | unblocked).all(), "the ray leaves the feasible set"):
        return

    falls = _falls_along(judge, x, d, np.where(level, np.abs(rise.value), 0.0))
    if report._require(falls, "the objective is bounded on the ray") and judge.P is not None:
        note_if_unsettled(judge.P, d, judge.c, report)
