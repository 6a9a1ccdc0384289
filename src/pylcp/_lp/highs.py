"""HiGHS's dual simplex method for sparse LPs, with each answer put to our own checks.

HiGHS has absolute tolerances. It drops entries below 1e-9, refuses those above 1e15, takes 1e20 for infinity, and is
unreliable with costs or bounds above 1e9. So its matrix is scaled to near one, and its sides and costs to at most 1e7.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pivot._core.budget import Limits, Outcome
from pivot._core.checker import Checker, exact_residual
from pivot._core.yardstick import roundings
from pylcp._base.tolerances import FEW_ULPS, TOL
from pylcp._base.types import Matrix, Vector
from pylcp._forms.far import horizon

#: The least that HiGHS accepts as its primal and dual feasibility tolerance.
_TOLERANCE = 1e-10
#: Scaled sides beyond this are left out until they block, and scaled costs are cut off at it.
_LARGEST = 1e7
#: Once a side that was left out blocks, it is scaled to this.
_BLOCKING = 1e3
#: The most solves of one LP, each on a new scale.
_MOST_SCALES = 12
_SCALING_SWEEPS = 6
#: linprog's statuses.
_OPTIMAL, _STOPPED = 0, 1


class _Answer(NamedTuple):
    status: int
    x: Vector
    multipliers: Vector


class _Costs(NamedTuple):
    """The scaled objective, as `reduced` costs of the variables and the rows that these `multipliers` leave."""

    reduced: Vector
    multipliers: Vector
    unit: float


def _power_of_two(size: Vector | float) -> Vector:
    return np.exp2(np.round(np.log2(size)))


def _scales(A: Matrix) -> tuple[Vector, Vector]:
    """Row and column scales, each of which divides by the geometric mean of the largest and the least entry."""
    entries = A.tocoo()
    exponents, places = np.log2(np.abs(entries.data)), (entries.row, entries.col)
    shifts = [np.zeros(A.shape[0]), np.zeros(A.shape[1])]
    for axis in (0, 1) * _SCALING_SWEEPS:
        scaled = exponents + shifts[1 - axis][places[1 - axis]]
        most, least = np.full(A.shape[axis], -np.inf), np.full(A.shape[axis], np.inf)
        np.maximum.at(most, places[axis], scaled)
        np.minimum.at(least, places[axis], scaled)
        used = most > -np.inf
        # An entry that is mere noise beside the largest must not drag the scale down.
        shifts[axis][used] = -0.5 * (most[used] + np.maximum(least[used], most[used] - np.log2(_LARGEST)))
    return np.exp2(np.round(shifts[0])), np.exp2(np.round(shifts[1]))


def _typical(sizes: Vector, needed: float = 0.0) -> float:
    """The median of the sizes that are neither zero nor far, as a power of two."""
    near = sizes[(sizes > 0) & (sizes < horizon(sizes, needed))]
    return float(_power_of_two(np.median(near))) if len(near) else 1.0


class SparseSimplex:
    """The part of `SimplexKernel` that needs no tableau."""

    def __init__(self, A: Matrix, c: Vector, lo: Vector, hi: Vector) -> None:
        self.A, self.c, self.lo, self.hi = A, c, lo.copy(), hi.copy()
        self.m, self.n = A.shape
        self.pivots = 0
        self.objective = np.nan
        self.error = 0.0
        self.values, self.duals, self.ray = np.zeros((3, len(lo)))
        self._row_scale, self._column_scale = _scales(A)
        self._scaled = (A * self._row_scale[:, None] * self._column_scale).tocsr()
        self._scale = np.concatenate([self._column_scale, 1 / self._row_scale])  # the unit of each variable and row

    @property
    def x(self) -> Vector:
        return self.values[: self.n]

    @property
    def bounds(self) -> tuple[Vector, Vector]:
        return self.lo.copy(), self.hi.copy()

    @property
    def state(self) -> np.ndarray:
        resting = np.where(self.values <= self.lo, -1, self.values >= self.hi)
        return np.where(self.duals != 0, -np.sign(self.duals), resting).astype(np.int8)

    def set_bounds(self, lo: Vector, hi: Vector) -> None:
        self.lo, self.hi = lo.copy(), hi.copy()

    def set_cost(self, c: Vector) -> None:
        self.c = c

    def _highs(self, A: Matrix, c: Vector, lo: Vector, hi: Vector, limits: Limits) -> _Answer:
        from scipy.optimize import linprog
        from scipy.sparse import vstack

        n = len(c)
        low, high = lo[n:], hi[n:]
        equal = np.flatnonzero(low == high)
        upper = np.flatnonzero((low < high) & (high < np.inf))
        lower = np.flatnonzero((low < high) & (low > -np.inf))
        options = {
            "primal_feasibility_tolerance": _TOLERANCE,
            "dual_feasibility_tolerance": _TOLERANCE,
            "time_limit": min(limits.seconds_left, 1e9),
            "maxiter": min(limits.iterations_left, 2**31 - 1),
        }
        G, h = vstack([A[upper], -A[lower]]), np.concatenate([high[upper], -low[lower]])
        found = linprog(c, G, h, A[equal], high[equal], np.column_stack([lo[:n], hi[:n]]), "highs-ds", options=options)
        self.pivots += found.nit
        limits.spend(found.nit)
        multipliers = np.zeros(A.shape[0])
        if found.status != _OPTIMAL:
            return _Answer(found.status, np.zeros(n), multipliers)
        signed = np.minimum(found.ineqlin.marginals, 0)
        multipliers[equal] = found.eqlin.marginals
        multipliers[upper] = signed[: len(upper)]
        multipliers[lower] -= signed[len(upper) :]
        return _Answer(_OPTIMAL, found.x, multipliers)

    def _sides_from(self, origin: Vector) -> tuple[Vector, Vector]:
        """The scaled sides, measured from this point."""
        values = np.concatenate([origin, exact_residual(self.A, np.zeros(self.m), origin, np.zeros(self.n))])
        return (self.lo - values) / self._scale, (self.hi - values) / self._scale

    def _multipliers(self, scaled: Vector) -> list[Vector]:
        free, sizes = np.full(self.m, np.inf), np.full(self.m, np.abs(scaled).max(initial=0))
        return [self._row_scale * u for u in roundings(scaled, -free, free, sizes)]

    def _feasible_points(self, checker: Checker, x: Vector, optimal: bool) -> Iterator[Vector]:
        """The roundings of x that are feasible. The latest is kept in `values`."""
        sizes = self._column_scale * np.abs(x / self._column_scale).max(initial=0)
        for point in roundings(x, self.lo[: self.n], self.hi[: self.n], sizes):
            holds = checker.is_feasible(point, None, optimal)
            self.values, self.objective = np.concatenate([point, checker.activity]), checker.objective
            if holds:
                yield point

    def _is_optimal(self, checker: Checker, scaled: Vector) -> bool:
        for u in self._multipliers(scaled):
            if checker.is_optimal(self.x, u):
                reduced = checker.reduced
                held = self.x == np.where(reduced > 0, self.lo[: self.n], self.hi[: self.n])
                self.duals = np.concatenate([np.where(held, reduced, 0.0), u])
                return True
        return False

    def solve(self, limits: Limits, cutoff: float = np.inf, tol: float = TOL) -> int:
        self.pivots = 0
        checker = Checker(self.A, self.lo, self.hi, self.c, None, tol)
        outcome = self._optimise(checker, limits)
        return Outcome.LIMIT if outcome == Outcome.INACCURATE and limits.exhausted else outcome

    def _step(self, costs: _Costs, lo: Vector, hi: Vector, limits: Limits) -> _Answer:
        """One solve within these scaled sides. Once there are multipliers, each row gets a variable to bear its own."""
        from scipy.sparse import eye_array, hstack

        clipped = np.clip(costs.reduced / costs.unit, -_LARGEST, _LARGEST)
        if not costs.multipliers.any():
            answer = self._highs(self._scaled, clipped[: self.n], lo, hi, limits)
            return answer._replace(multipliers=costs.unit * answer.multipliers)
        rows, zeros = hstack([self._scaled, -eye_array(self.m)], format="csr"), np.zeros(self.m)
        answer = self._highs(rows, clipped, np.append(lo, zeros), np.append(hi, zeros), limits)
        multipliers, activity = costs.multipliers + costs.unit * answer.multipliers, answer.x[self.n :]
        pressed = activity == np.where(multipliers > 0, lo[self.n :], hi[self.n :])
        return _Answer(answer.status, answer.x[: self.n], np.where(pressed, multipliers, 0.0))

    def _costs_beyond(self, multipliers: Vector, lo: Vector, hi: Vector, last_unit: float) -> _Costs:
        """What these multipliers leave of the costs, on the scale of the largest that still points to a way down."""
        cost, columns = self.c * self._column_scale, self._scaled.T.tocsr()
        reduced = exact_residual(columns, cost, -multipliers, np.zeros(self.m))
        reduced[np.abs(reduced) <= FEW_ULPS * (np.abs(cost) + abs(columns) @ np.abs(multipliers))] = 0
        may_move = np.where(reduced > 0, lo[: self.n] < 0, hi[: self.n] > 0)
        largest = np.abs(reduced[may_move]).max(initial=0)
        unit = float(_power_of_two(largest)) if largest else last_unit
        return _Costs(np.concatenate([reduced, multipliers]), multipliers, unit)

    def _optimise(self, checker: Checker, limits: Limits) -> int:
        """Solve on the scale of the near sides. Then go up in scale to a far side that blocks, or down to what the
        point or its multipliers still miss by, which is the iterative refinement of Gleixner, Steffy and Wolter."""
        origin = np.zeros(self.n)
        lo, hi = self._sides_from(origin)
        unit = _typical(np.abs(np.concatenate([lo, hi])), float(np.maximum(lo, -hi).max(initial=0)))
        unit = max(unit, float(_power_of_two(np.maximum(lo, -hi).max(initial=unit) / _LARGEST)))
        cost = self.c * self._column_scale
        costs = _Costs(np.append(cost, np.zeros(self.m)), np.zeros(self.m), _typical(np.abs(cost)))
        explained = False
        for _ in range(_MOST_SCALES):
            aside = np.concatenate([-lo[lo < -_LARGEST * unit], hi[hi > _LARGEST * unit]])
            aside = aside[aside < np.inf]
            near_lo = np.where(lo < -_LARGEST * unit, -np.inf, lo / unit)
            near_hi = np.where(hi > _LARGEST * unit, np.inf, hi / unit)
            answer = self._step(costs, near_lo, near_hi, limits)
            if answer.status == _STOPPED:
                return Outcome.LIMIT
            if answer.status != _OPTIMAL:
                outcome = Outcome.INACCURATE if explained else self._explain(checker, near_lo, near_hi, unit, limits)
                if outcome != Outcome.INACCURATE or not len(aside):
                    return outcome
                explained, unit = True, float(_power_of_two(aside.min() / _BLOCKING))
                continue
            x = origin + unit * self._column_scale * answer.x
            feasible = False
            for _point in self._feasible_points(checker, x, True):
                if self._is_optimal(checker, answer.multipliers):
                    return Outcome.SOLVED
                feasible = True
            origin = np.clip(x, self.lo[: self.n], self.hi[: self.n])
            lo, hi = self._sides_from(origin)
            if feasible:
                costs = self._costs_beyond(answer.multipliers, lo, hi, costs.unit)
            unit = float(_power_of_two(max(np.maximum(lo, -hi).max(initial=0), unit / _LARGEST)))
        return Outcome.INACCURATE

    def _explain(self, checker: Checker, lo: Vector, hi: Vector, unit: float, limits: Limits) -> int:
        """Find a Farkas vector from the least violation of these scaled sides, or else a ray within the unit box."""
        from scipy.sparse import eye_array, hstack

        n, m = self.n, self.m
        elastic = hstack([self._scaled, eye_array(m), -eye_array(m)], format="csr")
        cost = np.concatenate([np.zeros(n), np.ones(2 * m)])
        elastic_lo, elastic_hi = np.insert(lo, n, np.zeros(2 * m)), np.insert(hi, n, np.full(2 * m, np.inf))
        least = self._highs(elastic, cost, elastic_lo, elastic_hi, limits)
        if least.status != _OPTIMAL:
            return Outcome.INACCURATE
        for u in self._multipliers(least.multipliers):
            if checker.proves_empty(u):
                self.duals = np.concatenate([checker.reduced, u])
                return Outcome.INFEASIBLE
        if next(self._feasible_points(checker, unit * self._column_scale * least.x[:n], False), None) is None:
            return Outcome.INACCURATE
        reach = np.concatenate([np.ones(n), np.full(m, np.inf)])
        cone_lo, cone_hi = np.where(self.lo > -np.inf, 0, -reach), np.where(self.hi < np.inf, 0, reach)
        cost = self.c * self._column_scale
        cost = np.clip(cost / _typical(np.abs(cost)), -_LARGEST, _LARGEST)
        steepest = self._highs(self._scaled, cost, cone_lo, cone_hi, limits)
        for direction in roundings(steepest.x, cone_lo[:n], cone_hi[:n], np.ones(n)):
            if checker.is_ray(self.x, self._column_scale * direction):
                self.ray = np.concatenate([self._column_scale * direction, checker.activity])
                return Outcome.UNBOUNDED
        return Outcome.INACCURATE
