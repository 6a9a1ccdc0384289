"""The optimal partition from one optimal basis, by a small LP over the optimal face where the basis is degenerate."""

import numpy as np

from pivot._convex.simplex import SimplexKernel
from pivot._core.budget import Limits, Outcome
from pylcp._base.types import Vector
from pylcp._problems import Constrained, polyhedron

_B, _N, _T = b"BNT"
_LOOSE = 2


class Undecided(Exception):
    """A subproblem's answer failed its check."""


class Letters:
    """Which letter belongs to each condition of the optimality LCP: twice its pair, plus 1 for an upper side."""

    def __init__(self, p: Constrained) -> None:
        X = polyhedron(p)
        low, high, rows = np.flatnonzero(X.lb > -np.inf), np.flatnonzero(X.ub < np.inf), p.n + np.arange(len(X.h))
        self.pairs = np.concatenate([low, high, rows])
        self.active = np.repeat([-1, 1, 0], [len(low), len(high), len(rows)])  # the state that makes each one N
        self.fixed = np.concatenate([X.lb == X.ub, np.zeros(len(rows), bool)])[self.pairs]
        self.position = {
            2 * pair + (state == 1): k for k, (pair, state) in enumerate(zip(self.pairs.tolist(), self.active.tolist()))
        }

    def of_basis(self, state: np.ndarray) -> bytes:
        """The partition where no basic variable vanishes."""
        return np.where((state[self.pairs] == self.active) | self.fixed, _N, _B).astype(np.uint8).tobytes()

    def partition(self, base: bytes, state: np.ndarray, vanishing: list[int], block: Vector | None) -> str:
        """The condition of a loose variable is that its w vanishes, which speaks of neither of its bounds."""
        letters = bytearray(base)
        if block is None:
            for condition in vanishing:
                if condition in self.position and state[condition >> 1] != _LOOSE:
                    letters[self.position[condition]] = _T
        else:
            loose = state[np.array(vanishing) >> 1] == _LOOSE
            for condition, is_loose, stays, swaps in zip(vanishing, loose, *_can_be_positive(block, loose)):
                if condition in self.position and not (stays or is_loose):
                    k = self.position[condition]
                    letters[k] = _B + _N - letters[k] if swaps else _T
        return letters.decode()


def _can_be_positive(M: Vector, loose: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which u and which v can be positive with 0 <= v ⊥ u = M v >= 0. For a monotone M that is (M + M')v = 0.

    A `loose` v is free, and its u must vanish.
    """
    k = len(M)
    if not M.any():
        return np.zeros(k, bool), np.ones(k, bool)
    even = np.where(np.abs(M + M.T) > 1e-8 * (np.abs(M) + np.abs(M.T)), M + M.T, 0.0)
    size = np.sqrt(np.where(even.diagonal() > 0, even.diagonal(), np.inf))
    values, vectors = np.linalg.eigh(even / size / size[:, None])
    if values[0] > 1e-7:
        return np.zeros(k, bool), np.zeros(k, bool)
    flat = vectors[:, values <= 1e-7] / np.where(size < np.inf, size, 1)[:, None]
    # v = flat @ a. Maximise the sum of t <= min(1, u + v): the set is a cone, so each t ends at 0 or 1.
    flat[np.abs(flat) < 1e-9 * np.abs(flat).max(axis=0)] = 0
    image = np.where(np.abs(M @ flat) > 1e-8 * (np.abs(M) @ np.abs(flat)), M @ flat, 0.0)
    v, u = (part / np.maximum(np.abs(part).max(axis=1), 1e-300)[:, None] for part in (flat, image))
    free, none = flat.shape[1], np.zeros((k, k))
    rows = np.block([[v * ~loose[:, None], none], [u, none], [(u + v) * ~loose[:, None], -np.eye(k)]])
    lo = np.concatenate([np.full(free, -np.inf), np.zeros(4 * k)])
    hi = np.concatenate(
        [np.full(free, np.inf), np.ones(k), np.full(k, np.inf), np.where(loose, 0, np.inf), np.full(k, np.inf)]
    )
    lp = SimplexKernel(rows, np.concatenate([np.zeros(free), -np.ones(k)]), lo, hi)
    if lp.solve(Limits()) != Outcome.SOLVED:
        raise Undecided
    return u @ lp.x[:free] > 0.25, v @ lp.x[:free] > 0.25
