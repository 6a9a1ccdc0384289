"""Cheap guesses at the final basis of a large sparse LCP. Block pivots turn a guess into the answer."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import diags_array

from pylcp._base.types import Vector
from pylcp._lcp.scaled import Scaled, Solve

#: A scaled point, and by pair -1 for the lower bound, 0 for basic and 1 for the upper.
Guess = tuple[Vector, np.ndarray]


def projected_gradient(s: Scaled) -> Iterator[Guess]:
    """For a symmetric matrix: accelerated projected gradients with restarts. It guesses whenever the bounds settle."""
    step = 1 / (abs(s.M) @ np.ones(s.n))
    M, q = (diags_array(-step) @ s.M + diags_array(np.ones(s.n))).tocsr(), -step * s.q
    z = ahead = np.clip(np.zeros(s.n), s.lb, s.ub)
    state, age, guesses = np.full(s.n, 9), 0, 0
    for k in range(1, 20_000):
        new = M @ ahead
        new += q
        np.minimum(np.maximum(new, s.lb, out=new), s.ub, out=new)
        move = new - z
        age = 0 if k % 5 == 0 and (ahead - new) @ move > 0 else age + 1
        move *= age / (age + 3)
        z, ahead = new, new + move
        if k % 25 == 0:
            if s.run.limits.exhausted or not np.abs(z).max() < 1e30:
                return
            state, last = np.where(z <= s.lb, -1, z >= s.ub), state
            if k >= 50 * 4**guesses and (np.count_nonzero(state != last) <= 2e-5 * s.n or k >= 2000 * 2**guesses):
                guesses += 1
                yield z, state
            if guesses == 3:
                return


class InteriorPoint:
    """Mehrotra's predictor-corrector method, for a monotone matrix. It leaves out the bounds from `far` on."""

    def __init__(self, s: Scaled, careful: bool, far: float) -> None:
        self.s, self.careful, self.shift = s, careful, 1e-13 if careful else 1e-9
        self.moving = moving = np.flatnonzero(s.lb < s.ub)
        self.rest = np.where(s.lb < s.ub, 0.0, s.lb)
        self.M, self.q, lb, ub = s.M[moving][:, moving], (s.q + s.M @ self.rest)[moving], s.lb[moving], s.ub[moving]
        low, high = np.flatnonzero(lb > -far), np.flatnonzero(ub < far)
        self.pair, self.bound = np.concatenate([low, high]), np.concatenate([lb[low], ub[high]])
        self.sign = np.concatenate([np.ones(len(low)), -np.ones(len(high))])
        self.order: np.ndarray | None = None
        self._arrange(np.arange(len(moving)))

    def _arrange(self, order: np.ndarray) -> None:
        """Store the matrix in this order with a full diagonal, so that a step only rewrites that."""
        self.matrix = (self.M + diags_array(np.full(len(order), 1e30)))[order][:, order].tocsc()
        self.matrix.sort_indices()
        self.places = np.flatnonzero(
            self.matrix.indices == np.repeat(np.arange(len(order)), np.diff(self.matrix.indptr))
        )
        self.diagonal, self.arranged = self.M.diagonal()[order], order

    def _by_pair(self, values: Vector) -> Vector:
        return np.bincount(self.pair, values, len(self.moving)).astype(float, copy=False)

    def _solver(self, damping: Vector) -> Solve | None:
        order = self.arranged
        for _ in range(3):  # a pivot can cancel to zero when the shift is small beside the other entries
            self.matrix.data[self.places] = self.diagonal + damping[order] + self.shift
            if found := self.s.factor(self.matrix, self.careful, self.order is not None):
                break
            self.shift *= 30
        else:
            return None
        if self.order is None and not self.careful:
            self.order = found[1]
            self._arrange(self.order)

        def solve(right: Vector) -> Vector:
            step, left, error = np.zeros(len(order)), right, np.inf
            for _ in range(4):
                trial = step.copy()
                trial[order] += found[0](left[order])
                left = right - self.M @ trial - damping * trial
                error, before = np.abs(left).max(initial=0), error
                step = trial if not error >= before else step
                if not 1e-12 * np.abs(right).max(initial=0) < error < 0.3 * before:
                    break
            return step

        return solve

    def guesses(self) -> Iterator[Guess]:
        pair, sign, bound = self.pair, self.sign, self.bound
        near = np.abs(bound) < 1e4 * max(
            1.0, np.median(np.abs(bound)) if len(bound) else 0, np.abs(self.q).max(initial=0)
        )
        if (solve := self._solver(self._by_pair(near * 1.0) + 1e-6)) is None:
            return
        z = solve(self._by_pair(bound * near) - self.q)
        gap = sign * (z[pair] - bound)
        force = -gap * near
        gap, force = (v + max(-1.5 * v.min(initial=0), 1e-3) for v in (gap, force))
        if near.any():
            mean = 0.5 * gap[near] @ force[near]
            gap, force = gap + mean / force[near].sum(), force + mean / gap[near].sum()
            force = np.where(near, force, mean / near.sum() / gap)
        tried, stalls = 1e-7, 0
        for _ in range(200):
            if not self.s.run.limits.spend() or (solve := self._solver(self._by_pair(force / gap))) is None:
                return
            error, offset = self.M @ z + self.q - self._by_pair(sign * force), sign * (z[pair] - bound) - gap
            mu, aim = gap @ force / max(len(gap), 1), -gap * force
            for correcting in (False, True):
                dz = solve(self._by_pair(sign * (aim - force * offset) / gap) - error)
                dgap = sign * dz[pair] + offset
                dforce = (aim - force * dgap) / gap
                step = 1 / np.max([-dgap / gap, -dforce / force], initial=0.995)
                if not correcting and mu > 0:
                    reached = (gap + step * dgap) @ (force + step * dforce) / len(gap)
                    aim = aim - dgap * dforce * min(1, 10 * step) + mu * min(1, reached / mu) ** 3
            step, stalls = 0.995 * step, stalls + 1 if step < 1e-3 else 0
            resting = (gap + step * dgap) / gap < (force + step * dforce) / force
            z, gap, force = z + step * dz, gap + step * dgap, force + step * dforce
            if stalls > 8 or not np.abs(z).max(initial=0) < 1e25:
                return
            size = 1e-300 + np.abs(self.q) @ np.abs(z) + abs(z @ (self.M @ z)) + np.abs(bound * near) @ force
            distance = (gap @ force + (1 - step) * (np.abs(error) @ np.abs(z) + np.abs(offset) @ force)) / size
            if distance < tried or not len(gap):
                tried, point, state = 0.03 * distance, self.rest.copy(), np.full(self.s.n, -1)
                point[self.moving], state[self.moving] = z, 0
                state[self.moving[pair[resting]]] = -sign[resting]
                yield point, state
            if distance < 1e-17 or not len(gap):
                return
