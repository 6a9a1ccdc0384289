"""Relaxation (4.30) of the thesis: an LP that bounds the stationary points of a box at which some literals hold.

Each product of two variables becomes a variable, held by McCormick's envelope. The multipliers of a stationary point
are linear in those variables, so the KKT conditions become rows.
"""

from typing import NamedTuple

import numpy as np

from pivot._convex.simplex import SimplexKernel
from pivot._core.budget import Outcome
from pylcp._base.types import Dense, Indices, Mask, Vector
from pylcp._globalqp.model import Model
from pylcp._run import Run
from pylcp._search.form import Literals

#: Beyond about this many entries the relaxation is left out: its tableau could not be built within a time limit.
_LARGEST = 4_000_000
#: A gradient keeps one sign only if it stays away from zero by this share of its terms.
_SIGN_MARGIN = 1e-9


class Relaxed(NamedTuple):
    """A bound, and the point of the box that attains it in the relaxation, if one was found."""

    bound: float
    x: Vector | None = None


class _Held(NamedTuple):
    """What some literals say of each variable, and of the row."""

    at_zero: Mask
    at_one: Mask
    no_lower_multiplier: Mask
    no_upper_multiplier: Mask
    active_row: Mask


class _Face(NamedTuple):
    """A face of the unit box. The LP has a column for each free variable, then one for each product."""

    corner: Vector  # its point with every free variable at 0
    gradient: Vector  # at that corner
    free: Indices
    first: Indices  # the two factors of each product, as places in `free`,
    second: Indices
    coefficients: Vector  # and its entry of Q

    @property
    def size(self) -> int:
        return len(self.free) + len(self.coefficients)


class _Rows(NamedTuple):
    matrix: Dense
    lo: Vector
    hi: Vector


class ProductRelaxation:
    """It works on the unit box, where the objective is `x'Qx/2 + c'x + constant`.

    Literals are those of `stationary_points`. The model has finite bounds, and at most one inequality.
    """

    def __init__(self, model: Model, second_order: bool) -> None:
        G, h, _, _, lb, ub = model.X
        self.lb = lb
        self.width = ub - lb
        self.Q = model.P * self.width * self.width[:, None]
        self.c = self.width * model.gradient(lb)
        self.constant = model.value(lb)
        self.G = G * self.width
        self.h = h - G @ lb
        self.has_row = len(h) > 0
        # By the second-order cuts of order 1 these variables are at a bound, so each is its own square.
        self.binary = (self.Q.diagonal() <= 0) & (second_order and not self.has_row)

    def bound(self, literals: Literals, cutoff: float, run: Run) -> Relaxed:
        """A bound on the stationary points at which the literals hold. The LP stops once it reaches the cutoff."""
        held = self._read(literals)
        if not self.has_row:
            self._fix_variables(held.at_zero, held.at_one)
        if (held.at_zero & held.at_one).any():
            return Relaxed(np.inf)
        face = self._face(held)
        if face.size**2 > _LARGEST:
            return Relaxed(-np.inf)
        return self._solve(self._linear_program(face, held), face, cutoff, run)

    def _read(self, literals: Literals) -> _Held:
        n = len(self.c)
        holds = np.zeros(2 * (2 * n + len(self.h)), bool)
        holds[literals] = True
        active = holds[0::2]
        no_multiplier = holds[1::2]
        return _Held(
            at_zero=active[:n],
            at_one=active[n : 2 * n],
            no_lower_multiplier=no_multiplier[:n],
            no_upper_multiplier=no_multiplier[n : 2 * n],
            active_row=active[2 * n :],
        )

    def _fix_variables(self, at_zero: Mask, at_one: Mask) -> None:
        """Mark each variable whose gradient keeps one sign. A conflict leaves it in both masks."""
        margin = _SIGN_MARGIN * (np.abs(self.c) + np.abs(self.Q).sum(axis=1))
        while True:
            free = ~at_zero & ~at_one
            gradient = self.c + self.Q @ at_one
            rising = gradient + np.minimum(self.Q, 0) @ free > margin
            falling = gradient + np.maximum(self.Q, 0) @ free < -margin
            if not ((rising & ~at_zero) | (falling & ~at_one)).any():
                return
            at_zero |= rising
            at_one |= falling

    def _face(self, held: _Held) -> _Face:
        corner = held.at_one.astype(float)
        free = np.flatnonzero(~held.at_zero & ~held.at_one)
        Q = self.Q[np.ix_(free, free)]
        first, second = np.nonzero(np.triu(Q) * ~np.diag(self.binary[free]))
        return _Face(corner, self.c + self.Q @ corner, free, first, second, Q[first, second])

    def _linear_program(self, face: _Face, held: _Held) -> SimplexKernel:
        """Its objective is the change from the face's corner."""
        weighted = self._weighted_gradients(face)
        cost = 0.5 * weighted.sum(axis=0)
        cost[: len(face.free)] += 0.5 * face.gradient[face.free]
        blocks = [self._row(face, held)] if self.has_row else self._multiplier_signs(face, held, weighted)
        blocks += _envelopes(face)
        matrix = np.concatenate([block.matrix for block in blocks])
        lo = np.concatenate([np.zeros(face.size), *(block.lo for block in blocks)])
        hi = np.concatenate([np.ones(face.size), *(block.hi for block in blocks)])
        return SimplexKernel(matrix, cost, lo, hi)

    def _weighted_gradients(self, face: _Face) -> Dense:
        """A row for each free variable times its gradient. Without a row, that is minus its upper multiplier."""
        free = face.free
        variables = np.arange(len(free))
        products = np.arange(len(free), face.size)
        weighted = np.zeros((len(free), face.size))
        weighted[variables, variables] = face.gradient[free] + self.Q.diagonal()[free] * self.binary[free]
        weighted[face.first, products] = face.coefficients
        weighted[face.second, products] = face.coefficients
        return weighted

    def _row(self, face: _Face, held: _Held) -> _Rows:
        matrix = np.zeros((len(self.h), face.size))
        matrix[:, : len(face.free)] = self.G[:, face.free]
        side = self.h - self.G @ face.corner
        return _Rows(matrix, np.where(held.active_row, side, -np.inf), side)

    def _multiplier_signs(self, face: _Face, held: _Held, weighted: Dense) -> list[_Rows]:
        """Each multiplier of a bound is nonnegative, and zero where a literal says so."""
        free = face.free
        upper = _Rows(weighted, np.where(held.no_upper_multiplier[free], 0, -np.inf), np.zeros(len(free)))
        # With `face.gradient` added, a row is the lower multiplier. For a variable at 1 it is minus the upper one.
        matrix = np.zeros((len(self.c), face.size))
        matrix[:, : len(free)] = self.Q[:, free]
        matrix[free] -= weighted
        may_be_negative = held.at_one & ~held.no_upper_multiplier
        may_be_positive = ~held.at_one & ~held.no_lower_multiplier
        lo = np.where(may_be_negative, -np.inf, -face.gradient)
        hi = np.where(may_be_positive, np.inf, -face.gradient)
        return [upper, _Rows(matrix, lo, hi)]

    def _solve(self, lp: SimplexKernel, face: _Face, cutoff: float, run: Run) -> Relaxed:
        at_corner = self.constant + 0.5 * float(face.corner @ (face.gradient + self.c))
        outcome = lp.solve(run.limits.unmetered(), cutoff - at_corner, run.tol)
        run.stats.lps += 1
        run.stats.pivots += lp.pivots
        if outcome == Outcome.SOLVED:
            x = face.corner.copy()
            x[face.free] = lp.x[: len(face.free)]
            return Relaxed(at_corner + lp.objective, self.lb + self.width * x)
        if outcome == Outcome.CUTOFF:
            return Relaxed(max(cutoff, at_corner + lp.objective))
        return Relaxed(np.inf if outcome == Outcome.INFEASIBLE else -np.inf)


def _envelopes(face: _Face) -> list[_Rows]:
    """The sides of McCormick's envelope of each product w = x y that the objective presses it against."""
    pressed_down = np.flatnonzero(face.coefficients > 0)
    pressed_up = np.flatnonzero(face.coefficients < 0)
    return [
        _product_less_factors(face, pressed_down, [face.first, face.second], lo=-1.0),  # w >= x + y - 1
        _product_less_factors(face, pressed_up, [face.first], hi=0.0),  # w <= x
        _product_less_factors(face, pressed_up, [face.second], hi=0.0),  # w <= y
    ]


def _product_less_factors(
    face: _Face, products: Indices, factors: list[Indices], lo: float = -np.inf, hi: float = np.inf
) -> _Rows:
    count = len(products)
    rows = np.arange(count)
    matrix = np.zeros((count, face.size))
    matrix[rows, len(face.free) + products] = 1
    for factor in factors:
        matrix[rows, factor[products]] -= 1
    return _Rows(matrix, np.full(count, lo), np.full(count, hi))
