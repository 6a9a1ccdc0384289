"""Guesses at the basis of a large sparse monotone LCP, by Mehrotra's predictor-corrector interior-point method.

Each finite bound is a *side*, with a positive `gap` to z and a positive `force` on it. At a solution, w is the sum of
the signed forces on each z, and every product of a gap and its force is zero.

Source: Mehrotra, "On the implementation of a primal-dual interior point method".
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import diags_array

from pylcp._base.states import AT_LOWER, AT_UPPER, BASIC
from pylcp._base.types import Indices, Mask, Sparse, Vector
from pylcp._lcp.precise import Solve
from pylcp._lcp.scaled import Factors, Guess, Pivoting, ScaledLCP, factor
from pylcp._results import Stats
from pylcp._run import Run

#: This is added to the diagonal of each Newton system, which may be singular. Diagonal pivots need the more.
_SHIFT = {Pivoting.DIAGONAL: 1e-9, Pivoting.THRESHOLD: 1e-13}
#: A pivot can cancel to zero when the shift is small beside the other entries. The shift then grows by this factor,
_SHIFT_GROWTH = 30
#: for up to this many factorisations of one system.
_MOST_SHIFTS = 3
#: No scaled entry cancels this, so adding it makes every place on the diagonal a stored one.
_PLACEHOLDER = 1e30
#: Refinement removes the effect of the shift. It takes up to this many solves,
_MOST_SOLVES = 4
#: and ends once the residual is this share of the right-hand side,
_SOLVE_ACCURACY = 1e-12
#: or is more than this share of the one before.
_SLOW_REFINEMENT = 0.3

#: A bound pulls on the starting point only if it is within this many times the typical size of the data.
_NEAR = 1e4
#: This keeps the system of the starting point regular where no bound pulls on a z.
_START_DAMPING = 1e-6
#: The first gaps and forces are raised by this many times the most negative of them, as Mehrotra does,
_START_MARGIN = 1.5
#: and by at least this much.
_LEAST_START = 1e-3

_MOST_ITERATIONS = 200
#: A step goes this share of the way to the boundary, so that gaps and forces stay positive.
_TO_BOUNDARY = 0.995
#: The second-order term of a predictor that is blocked early misleads. It counts in full from 1 / this length on.
_SECOND_ORDER_TRUST = 10
#: The method has stalled after more than this many steps in a row that are shorter than the next number.
_MOST_SHORT_STEPS = 8
_SHORT_STEP = 1e-3
#: A scaled iterate of this size has diverged, as it does if there is no solution.
_DIVERGED = 1e25
#: The first guess comes once the relative distance from a solution is below this,
_FIRST_GUESS = 1e-7
#: and each later one once that has fallen to this share,
_NEXT_GUESS = 0.03
#: until it is below the rounding of a double.
_CONVERGED = 1e-17
#: This keeps a relative distance defined where all its terms are zero.
_LEAST_SIZE = 1e-300


class _NewtonSystem:
    """M plus a diagonal that changes with each iteration. A step rewrites only that, and keeps the first ordering."""

    def __init__(self, M: Sparse, pivoting: Pivoting, stats: Stats) -> None:
        self._M = M
        self._pivoting = pivoting
        self._stats = stats
        self._shift = _SHIFT[pivoting]
        self._ordered = False
        self._arrange(np.arange(M.shape[0]))

    def _arrange(self, order: Indices) -> None:
        """Store the matrix with its rows and columns in this order, and find the places of its diagonal."""
        n = len(order)
        self._order = order
        self._diagonal = self._M.diagonal()[order]
        self._matrix = (self._M + diags_array(np.full(n, _PLACEHOLDER)))[order][:, order].tocsc()
        self._matrix.sort_indices()
        columns = np.repeat(np.arange(n), np.diff(self._matrix.indptr))
        self._places = np.flatnonzero(self._matrix.indices == columns)

    def _factor(self, damping: Vector) -> Factors | None:
        for _ in range(_MOST_SHIFTS):
            self._matrix.data[self._places] = self._diagonal + damping[self._order] + self._shift
            factors = factor(self._matrix, self._pivoting, self._stats, ordered=self._ordered)
            if factors is not None:
                return factors
            self._shift *= _SHIFT_GROWTH
        return None

    def solver(self, damping: Vector) -> Solve | None:
        """A solver for M + diag(damping), or None if that cannot be factored."""
        factors = self._factor(damping)
        if factors is None:
            return None
        solve = partial(self._refined_solve, factors.solve, self._order, damping)
        if self._pivoting is Pivoting.DIAGONAL and not self._ordered:
            self._arrange(factors.order)
            self._ordered = True
        return solve

    def _refined_solve(self, solve_shifted: Solve, order: Indices, damping: Vector, right: Vector) -> Vector:
        enough = _SOLVE_ACCURACY * np.abs(right).max(initial=0)
        solution = np.zeros(len(order))
        residual = right
        last_error = np.inf
        for _ in range(_MOST_SOLVES):
            trial = solution.copy()
            trial[order] += solve_shifted(residual[order])
            residual = right - self._M @ trial - damping * trial
            error = np.abs(residual).max(initial=0)
            if error >= last_error:
                break
            solution = trial
            if not enough < error < _SLOW_REFINEMENT * last_error:
                break
            last_error = error
        return solution


class _Sides(NamedTuple):
    """Side k asks for `sign[k] * (z[pair[k]] - bound[k]) >= 0`."""

    pair: Indices
    bound: Vector
    sign: Vector

    def gaps(self, z: Vector) -> Vector:
        return self.sign * (z[self.pair] - self.bound)


def _sides_within(lb: Vector, ub: Vector, far: float) -> _Sides:
    lower = np.flatnonzero(lb > -far)
    upper = np.flatnonzero(ub < far)
    return _Sides(
        pair=np.concatenate([lower, upper]),
        bound=np.concatenate([lb[lower], ub[upper]]),
        sign=np.concatenate([np.ones(len(lower)), -np.ones(len(upper))]),
    )


class _Point(NamedTuple):
    """An iterate, or a direction from one."""

    z: Vector
    gap: Vector
    force: Vector

    def moved(self, length: float, direction: "_Point") -> "_Point":
        return _Point(*(start + length * change for start, change in zip(self, direction)))

    def longest_step(self, direction: "_Point") -> float:
        """The length at which a gap or a force vanishes, but no more than it takes to make a full step."""
        return 1 / np.max([-direction.gap / self.gap, -direction.force / self.force], initial=_TO_BOUNDARY)

    def mean_product(self) -> float:
        return float(self.gap @ self.force) / max(len(self.gap), 1)


class _Residuals(NamedTuple):
    """By how much an iterate misses its linear equations."""

    w: Vector  # M z + q, less the signed forces
    gap: Vector  # the true gaps of z, less the iterate's


def _made_positive(values: Vector) -> Vector:
    return values + max(-_START_MARGIN * values.min(initial=0), _LEAST_START)


class PredictorCorrector:
    """The method on the pairs that are not fixed. It leaves out the bounds from `far` on."""

    def __init__(self, lcp: ScaledLCP, pivoting: Pivoting, far: float, run: Run) -> None:
        self._limits = run.limits
        self._moving = np.flatnonzero(lcp.lb < lcp.ub)
        self._fixed_z = np.where(lcp.lb < lcp.ub, 0.0, lcp.lb)
        self._M = lcp.M[self._moving][:, self._moving]
        self._q = (lcp.q + lcp.M @ self._fixed_z)[self._moving]
        self._sides = _sides_within(lcp.lb[self._moving], lcp.ub[self._moving], far)
        self._near = self._near_sides()
        self._system = _NewtonSystem(self._M, pivoting, run.stats)

    def guesses(self) -> Iterator[Guess]:
        """Guesses from ever nearer a solution, until the method converges, stalls or diverges."""
        point = self._starting_point()
        if point is None:
            return
        has_sides = len(point.gap) > 0  # without any, the first step solves the problem
        next_guess = _FIRST_GUESS
        short_steps = 0
        for _ in range(_MOST_ITERATIONS):
            if not self._limits.spend():
                return
            residuals = self._residuals(point)
            direction = self._corrected_direction(point, residuals)
            if direction is None:
                return
            length = _TO_BOUNDARY * point.longest_step(direction)
            previous = point
            point = point.moved(length, direction)

            short_steps = short_steps + 1 if length < _SHORT_STEP else 0
            if short_steps > _MOST_SHORT_STEPS or not np.abs(point.z).max(initial=0) < _DIVERGED:
                return
            distance = self._distance(point, residuals, 1 - length)
            if distance < next_guess or not has_sides:
                next_guess = _NEXT_GUESS * distance
                yield self._guess(previous, point)
            if distance < _CONVERGED or not has_sides:
                return

    def _by_pair(self, by_side: Vector) -> Vector:
        """The sum over the sides of each z."""
        return np.bincount(self._sides.pair, by_side, len(self._moving)).astype(float, copy=False)

    def _near_sides(self) -> Mask:
        sizes = np.abs(self._sides.bound)
        median = float(np.median(sizes)) if len(sizes) else 0.0
        return sizes < _NEAR * max(1.0, median, np.abs(self._q).max(initial=0))

    def _starting_point(self) -> _Point | None:
        """Tie z to its near bounds by springs, then make the gaps and forces positive and their products alike."""
        near = self._near
        solve = self._system.solver(self._by_pair(near.astype(float)) + _START_DAMPING)
        if solve is None:
            return None
        z = solve(self._by_pair(self._sides.bound * near) - self._q)
        stretch = self._sides.gaps(z)
        gap = _made_positive(stretch)
        force = _made_positive(-stretch * near)
        if not near.any():
            return _Point(z, gap, force)
        half_product = 0.5 * gap[near] @ force[near]
        centred_gap = gap + half_product / force[near].sum()
        centred_force = force + half_product / gap[near].sum()
        remote_force = half_product / near.sum() / centred_gap
        return _Point(z, centred_gap, np.where(near, centred_force, remote_force))

    def _residuals(self, point: _Point) -> _Residuals:
        w = self._M @ point.z + self._q - self._by_pair(self._sides.sign * point.force)
        return _Residuals(w, self._sides.gaps(point.z) - point.gap)

    def _newton_direction(self, point: _Point, residuals: _Residuals, solve: Solve, change: Vector) -> _Point:
        """The direction that removes the residuals and, to first order, makes this change to the products."""
        sides = self._sides
        dz = solve(self._by_pair(sides.sign * (change - point.force * residuals.gap) / point.gap) - residuals.w)
        dgap = sides.sign * dz[sides.pair] + residuals.gap
        dforce = (change - point.force * dgap) / point.gap
        return _Point(dz, dgap, dforce)

    def _corrected_direction(self, point: _Point, residuals: _Residuals) -> _Point | None:
        """The predictor aims at products of zero. How far it gets decides how much the corrector centres them."""
        solve = self._system.solver(self._by_pair(point.force / point.gap))
        if solve is None:
            return None
        to_zero = -point.gap * point.force
        predictor = self._newton_direction(point, residuals, solve, to_zero)
        mean = point.mean_product()
        if not mean > 0:
            return predictor
        length = point.longest_step(predictor)
        predicted_mean = point.moved(length, predictor).mean_product()
        second_order = predictor.gap * predictor.force * min(1, _SECOND_ORDER_TRUST * length)
        centring = mean * min(1, predicted_mean / mean) ** 3
        return self._newton_direction(point, residuals, solve, to_zero - second_order + centring)

    def _distance(self, point: _Point, residuals: _Residuals, share_left: float) -> float:
        """The duality gap, with the share of the residuals that the last step left, relative to its terms."""
        z, gap, force = point
        infeasibility = np.abs(residuals.w) @ np.abs(z) + np.abs(residuals.gap) @ force
        linear = np.abs(self._q) @ np.abs(z)
        quadratic = abs(z @ (self._M @ z))
        of_bounds = np.abs(self._sides.bound * self._near) @ force
        return (gap @ force + share_left * infeasibility) / (_LEAST_SIZE + linear + quadratic + of_bounds)

    def _guess(self, previous: _Point, point: _Point) -> Guess:
        """Tapia's indicator: a z is expected to rest on a side whose gap shrinks faster than its force."""
        sides = self._sides
        resting = point.gap / previous.gap < point.force / previous.force
        z = self._fixed_z.copy()
        z[self._moving] = point.z
        states = np.full(len(z), AT_LOWER, np.int8)
        states[self._moving] = BASIC
        states[self._moving[sides.pair[resting]]] = np.where(sides.sign[resting] > 0, AT_LOWER, AT_UPPER)
        return Guess(z, states)
