"""A lower bound on a quadratic over a polytope, from the semidefinite relaxation with every product of two slacks.

The relaxation is solved roughly, by Douglas-Rachford splitting with Anderson's acceleration. Any nonnegative
multipliers on the products give a valid bound, which is then the least value of a quadratic over a ball.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv, dsyevd

from pivot._core.budget import Limits
from pylcp._base.types import Vector

#: The earlier steps that Anderson's acceleration combines.
_MEMORY = 12
#: The weight of feasibility against the objective in a step. Convergence changes little within a factor of three.
_WEIGHT = 10


class Bound(NamedTuple):
    """The objective is at least `value + |root^-1 (u - center)|^2 + slacks'(multipliers)slacks`."""

    value: float
    center: Vector
    root: Vector
    multipliers: Vector
    moments: Vector  # the relaxation's estimate of (1, u)(1, u)'


def least_on_ball(B: Vector, radius2: float) -> tuple[float, Vector, Vector]:
    """A bound on (1, u)'B(1, u) for |u|^2 <= radius2, with the center and root of the quadratic that gives it."""
    values, vectors = np.linalg.eigh(B[1:, 1:])
    slopes, error = B[0, 1:] @ vectors, 1e-15 * len(B) * np.abs(B).max()
    floor = max(-values[0], 0) + error + 1e-300
    shifts = floor + (np.linalg.norm(slopes) / np.sqrt(radius2) + error) * np.append(0, np.geomspace(1e-13, 1, 120))
    bounds = B[0, 0] - (shifts + error) * radius2 - (slopes**2 / (values + shifts[:, None])).sum(axis=1)
    curvature = values + shifts[bounds.argmax()]
    return float(bounds.max()) - error, -vectors @ (slopes / curvature), vectors / np.sqrt(curvature)


class Splitting:
    """Minimise (1, u)'C(1, u) where S(1, u) >= 0 and |u|^2 <= radius2. The first row of S gives the constant 1."""

    def __init__(self, C: Vector, S: Vector, radius2: float, start: tuple[Vector, Vector] | None) -> None:
        self.C, self.S, self.radius2 = C, S, radius2
        self.V, R = np.linalg.qr(S)
        self.inverse = np.linalg.inv(R)
        varying = C.copy()
        varying[0, 0] = 0
        self.cost = self.inverse.T @ varying @ self.inverse
        self.step = _WEIGHT * np.linalg.norm(self.cost) / len(S) or 1.0
        products, multipliers = start or (np.outer(S[:, 0], S[:, 0]), 0 * S[:1, 0])
        self.T = products - multipliers / self.step
        self.cost /= self.step
        self.change, self.filled, self.gram = self.advance(self.T), 0, np.zeros((_MEMORY, _MEMORY))
        self.moves, self.differences = np.zeros((2, _MEMORY, self.T.size))

    def advance(self, T: Vector) -> Vector:
        """The change that one step makes to T, which is the products less the multipliers."""
        Y = np.maximum(T, 0)
        Y[0, 0] = 1
        values, vectors, _ = dsyevd(self.V.T @ (2 * Y - T) @ self.V - self.cost, overwrite_a=True)
        first = np.searchsorted(values, 0)
        self.factor = vectors[:, first:] * np.sqrt(values[first:])
        tall = self.V @ self.factor
        return tall @ tall.T - Y

    def bound(self) -> Bound:
        multipliers = self.step * np.maximum(-0.5 * (self.T + self.T.T), 0)
        multipliers[0, 0] = 0
        B, root = self.C - self.S.T @ multipliers @ self.S, self.inverse @ self.factor
        corner, B[0, 0] = B[0, 0], 0
        value, center, axes = least_on_ball(B, self.radius2)
        return Bound(value + corner - 1e-15 * abs(corner), center, axes, multipliers, root @ root.T)

    def iterate(self, count: int, limits: Limits) -> None:
        for _ in range(count):
            if limits.seconds_left <= 0:
                return
            k, change = min(self.filled, _MEMORY), self.change.ravel()
            new, size = self.T + self.change, change @ change
            if k:
                gram = self.gram[:k, :k]
                *_, weights, failed = dposv(
                    gram + (1e-8 * gram.trace() + 1e-300) * np.eye(k), self.differences[:k] @ change
                )
                new -= (weights * (not failed) @ self.moves[:k]).reshape(new.shape)
            following = self.advance(new)
            if k and not following.ravel() @ following.ravel() <= 2 * size:
                new, self.filled = self.T + self.change, 0
                following = self.advance(new)
            slot = self.filled % _MEMORY
            self.differences[slot] = following.ravel() - change
            self.moves[slot] = (new - self.T).ravel() + self.differences[slot]
            self.gram[slot] = self.gram[:, slot] = self.differences @ self.differences[slot]
            self.T, self.change, self.filled = new, following, self.filled + 1
