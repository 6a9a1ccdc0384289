"""The coordinates in which a node of the spatial search is relaxed, and the way back from them.

In a node's frame the equalities are eliminated, the box lies in a ball about 0, and the slacks are of order 1.
So the relaxation is as well scaled on a small box as on a large one.
"""

from typing import NamedTuple

import numpy as np

from pylcp._base.tolerances import EXACT
from pylcp._base.types import Dense, Mask, Vector
from pylcp._globalqp.model import TINY, Box, Model
from pylcp._globalqp.semidefinite import Bound, DouglasRachford, Iterate
from pylcp._problems import Polyhedron

#: A range this narrow beside its own center is one value,
_FIXED_WIDTH = 1e-12
#: and so is one whose square would underflow.
_LEAST_WIDTH = 1e-100
#: An equality that varies on the box by less than this share of its terms is mostly rounding. It is safe to relax.
_LEAST_VARIATION = 1e-7
#: So is a combination of equalities of length 1 whose singular value is below this.
_LEAST_SINGULAR_VALUE = 1e-7
#: Added to the squared radius of the ball, so that rounding neither cuts off a corner nor leaves it zero.
_BALL_MARGIN = 1e-9
#: An inequality that cuts off less than this share of its variation on the box is left out.
_LEAST_CUT = 1e-9
#: For rounding, a reduced range keeps this share of its former width, and an ellipsoid is this many times as wide.
_RANGE_MARGIN = 1e-7
_ELLIPSOID_MARGIN = 1.001


class Subspace(NamedTuple):
    """The points (1, x) = lift @ (1, u). Those in the box have |u|^2 <= squared_radius."""

    lift: Dense
    squared_radius: float


class Slacks(NamedTuple):
    """Of the constant 1, the lower bounds, the upper bounds and the rows of G, those that are `kept`.

    `rows @ (1, x)` gives them, each divided by its entry of `widths`.
    """

    kept: Mask
    rows: Dense
    widths: Vector


class WarmStart(NamedTuple):
    """A relaxation's solution in terms that hold in any frame."""

    moments: Dense  # of (1, x)
    multipliers: Dense  # on the products of all slacks, in their own units

    @property
    def mean(self) -> Vector:
        return self.moments[0, 1:]

    @property
    def covariance(self) -> Dense:
        """Zero where the relaxation has a product right."""
        return self.moments[1:, 1:] - np.outer(self.mean, self.mean)


class Frame(NamedTuple):
    box: Box
    movable: Mask
    subspace: Subspace
    slacks: Slacks
    objective: Dense  # as a quadratic form in (1, u)

    @property
    def is_point(self) -> bool:
        return len(self.objective) == 1

    @property
    def origin(self) -> Vector:
        return self.subspace.lift[1:, 0]

    def mean(self, bound: Bound) -> Vector:
        """The relaxation's estimate of x."""
        return (self.subspace.lift @ bound.moments[0] / bound.mass)[1:]

    def relaxation(self, start: WarmStart | None) -> DouglasRachford:
        kept, rows, widths = self.slacks
        iterate = None
        if start is not None:
            products = np.clip(rows @ start.moments @ rows.T, 0, 1)
            multipliers = start.multipliers[np.ix_(kept, kept)] * widths * widths[:, None]
            iterate = Iterate(products, multipliers)
        return DouglasRachford(self.objective, rows @ self.subspace.lift, self.subspace.squared_radius, iterate)

    def warm_start(self, bound: Bound) -> WarmStart:
        kept, _, widths = self.slacks
        lift = self.subspace.lift
        multipliers = np.zeros((len(kept), len(kept)))
        multipliers[np.ix_(kept, kept)] = bound.multipliers / widths / widths[:, None]
        return WarmStart(lift @ (bound.moments / bound.mass) @ lift.T, multipliers)

    def reduced_box(self, bound: Bound, cutoff: float) -> Box:
        """Range reduction: outside this box, the bound proves that the objective exceeds the cutoff."""
        room = cutoff - bound.value
        lo, hi = self._box_around_ellipsoid(bound, room)
        above_lower, below_upper = self._largest_slacks(bound, room)
        movable = self.movable
        hi[movable] = np.minimum(hi[movable], self.box.lo[movable] + above_lower)
        lo[movable] = np.maximum(lo[movable], self.box.hi[movable] - below_upper)
        return Box(lo, hi)

    def _box_around_ellipsoid(self, bound: Bound, room: float) -> Box:
        """The part of the box in which the bound's paraboloid can be within `room` of its least value."""
        lift = self.subspace.lift
        center = (lift @ np.append(1, bound.paraboloid.center))[1:]
        semiaxes = np.linalg.norm(lift[1:, 1:] @ bound.paraboloid.axes, axis=1)
        reach = _ELLIPSOID_MARGIN * np.sqrt(room) * semiaxes + _RANGE_MARGIN * self.box.width
        reach[~self.movable] = np.inf
        return Box(np.maximum(self.box.lo, center - reach), np.minimum(self.box.hi, center + reach))

    def _largest_slacks(self, bound: Bound, room: float) -> tuple[Vector, Vector]:
        """How far each movable variable can be from its lower and from its upper bound, at a price of `room`.

        The objective exceeds its bound by at least the sum of `multipliers[i, j] * slack[i] * slack[j]`. So if it is
        within `room` of that, a slack is at most `room` over the least that its own terms of the sum charge for it.
        """
        count = np.count_nonzero(self.movable)
        of_bounds = bound.multipliers[1 : 2 * count + 1]
        with_constant = of_bounds[:, 0]
        with_lower = of_bounds[:, 1 : count + 1]
        with_upper = of_bounds[:, count + 1 : 2 * count + 1]
        # A variable's two slacks add up to 1, so the products with both put a price on any other slack.
        with_both = np.minimum(with_lower, with_upper)
        own_variable = np.tile(np.arange(count), 2)
        with_both[np.arange(2 * count), own_variable] = 0  # a slack times itself is no product of the relaxation
        prices = 2 * (with_constant + with_both.sum(axis=1))  # the symmetric sum has each product twice
        shares = room / np.maximum(prices, room) + _RANGE_MARGIN
        width = self.box.width[self.movable]
        return shares[:count] * width, shares[count:] * width


def node_frame(model: Model, box: Box) -> Frame:
    """Coordinates u in which the box, cut by the equalities, lies in a ball: (1, x) = lift @ (1, u)."""
    movable = box.radius > _FIXED_WIDTH * np.abs(box.center) + _LEAST_WIDTH
    A, b = _varying_equalities(model.X, box, movable)
    subspace = _solution_space(A, b, box, movable)
    slacks = _unit_slacks(model.X, box, movable, subspace)
    objective = np.block([[model.offset, 0.5 * model.q], [0.5 * model.q[:, None], 0.5 * model.P]])
    return Frame(box, movable, subspace, slacks, subspace.lift.T @ objective @ subspace.lift)


def _varying_equalities(X: Polyhedron, box: Box, movable: Mask) -> tuple[Dense, Vector]:
    variation = np.abs(X.A) @ (box.radius * movable)
    terms = np.abs(X.A) @ np.abs(box.center) + np.abs(X.b)
    varying = variation > _LEAST_VARIATION * terms
    return X.A[varying], X.b[varying]


def _solution_space(A: Dense, b: Vector, box: Box, movable: Mask) -> Subspace:
    """The solutions of A x = b. They are found where the movable variables fill the cube [-1, 1]^k."""
    center = box.center
    radius = box.radius
    nearest, basis = _least_norm_solution((A * radius)[:, movable], b - A @ center)
    lift = np.zeros((len(center) + 1, basis.shape[1] + 1))
    lift[:, 0] = np.append(1, center)
    lift[1:, 0][movable] += radius[movable] * nearest
    lift[1:, 1:][movable] = radius[movable, None] * basis
    # The corners of the cube are at a squared distance of k, and the basis is orthogonal to `nearest`.
    squared_radius = max(len(nearest) - float(np.sum(nearest**2)), 0.0)
    return Subspace(lift, squared_radius + _BALL_MARGIN)


def _least_norm_solution(rows: Dense, sides: Vector) -> tuple[Vector, Dense]:
    """The solution nearest to 0, and an orthonormal basis of the directions that keep it one."""
    if not rows.any():
        return np.zeros(rows.shape[1]), np.eye(rows.shape[1])
    lengths = np.maximum(np.linalg.norm(rows, axis=1), TINY)
    left, singular_values, right = np.linalg.svd(rows / lengths[:, None])
    rank = np.count_nonzero(singular_values > _LEAST_SINGULAR_VALUE)
    coordinates = left[:, :rank].T @ (sides / lengths) / singular_values[:rank]
    return right[:rank].T @ coordinates, right[rank:].T


def _unit_slacks(X: Polyhedron, box: Box, movable: Mask, subspace: Subspace) -> Slacks:
    """The slacks that can reach 0 on the box, each divided by about the most that it can be there."""
    n = len(movable)
    center = box.center
    radius = box.radius
    h = X.h + EXACT * (np.abs(X.G) @ np.abs(center) + np.abs(X.h))  # rounding must not cut off a feasible point
    rows = np.block(
        [
            [1, np.zeros(n)],
            [-box.lo[:, None], np.eye(n)],
            [box.hi[:, None], -np.eye(n)],
            [h[:, None], -X.G],
        ]
    )
    cuts_box = h - X.G @ center < (1 - _LEAST_CUT) * (np.abs(X.G) @ (radius * movable))
    kept = np.concatenate([[True], movable, movable, cuts_box])
    widths = np.maximum(rows @ subspace.lift[:, 0] + np.abs(rows[:, 1:]) @ radius, TINY)
    widths[1 : 2 * n + 1] = np.tile(2 * radius, 2)  # exactly, so that a variable's two slacks add up to 1
    return Slacks(kept, rows[kept] / widths[kept, None], widths[kept])
