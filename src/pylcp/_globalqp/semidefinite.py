"""A lower bound on a quadratic over a polytope, from the semidefinite relaxation with every product of two slacks.

That is Shor's relaxation with the reformulation-linearisation technique, or SDP+RLT. In the slacks it is the doubly
nonnegative relaxation (Burer, "Optimizing a polyhedral-semidefinite relaxation of completely positive programs").

It is solved roughly, by Douglas-Rachford splitting with Anderson acceleration. Any nonnegative multipliers on the
products give a valid bound, which is then the least value of a quadratic over a ball.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv, dsyevd

from pivot._core.budget import Limits
from pylcp._base.types import Dense, Vector
from pylcp._globalqp.model import TINY

#: The earlier steps that Anderson acceleration combines.
_MEMORY = 12
#: The share of its trace that is added to their Gram matrix, since the steps become dependent as they converge.
_RIDGE = 1e-8
#: An accelerated step is undone if it multiplies the squared residual by more than this.
_MOST_GROWTH = 2
#: The weight of feasibility against the objective in a step. Convergence changes little within a factor of three.
_WEIGHT = 10
#: The relative error charged for a sum and, times the order, for an eigenvalue.
_ROUNDING = 1e-15
#: The multipliers of the ball that are tried, as shares of the range in which the best one lies. Each gives a bound.
_BALL_MULTIPLIERS = np.append(0, np.geomspace(1e-13, 1, 120))
#: The moments are divided by their corner, which is 1 at convergence but can vanish before.
_LEAST_CORNER = 1e-9


class Paraboloid(NamedTuple):
    """The convex quadratic `least + |axes^-1 (u - center)|^2`."""

    least: float
    center: Vector
    axes: Dense


class Bound(NamedTuple):
    """On the polytope, the objective is at least `paraboloid(u) + slacks'(multipliers)slacks`."""

    paraboloid: Paraboloid
    multipliers: Dense
    moments: Dense  # the relaxation's estimate of (1, u)(1, u)', up to the factor `mass`

    @property
    def value(self) -> float:
        return self.paraboloid.least

    @property
    def mass(self) -> float:
        return max(self.moments[0, 0], _LEAST_CORNER)


class Iterate(NamedTuple):
    """Estimates of the products of the slacks, and of their multipliers."""

    products: Dense
    multipliers: Dense


def underestimate_on_ball(B: Dense, squared_radius: float) -> Paraboloid:
    """A paraboloid below (1, u)'B(1, u) on a ball about 0, from the dual of that trust-region subproblem."""
    eigenvalues, eigenvectors = np.linalg.eigh(B[1:, 1:])
    slopes = B[0, 1:] @ eigenvectors
    error = _ROUNDING * len(B) * np.abs(B).max()
    least_shift = max(-eigenvalues[0], 0) + error + TINY
    shift_range = np.linalg.norm(slopes) / np.sqrt(squared_radius) + error
    shifts = least_shift + shift_range * _BALL_MULTIPLIERS
    descents = (slopes**2 / (eigenvalues + shifts[:, None])).sum(axis=1)
    bounds = B[0, 0] - (shifts + error) * squared_radius - descents
    best = bounds.argmax()
    curvatures = eigenvalues + shifts[best]
    center = -eigenvectors @ (slopes / curvatures)
    return Paraboloid(float(bounds[best]) - error, center, eigenvectors / np.sqrt(curvatures))


class Anderson:
    """The memory of a fixed-point iteration (Walker and Ni, "Anderson acceleration for fixed-point iterations")."""

    def __init__(self, size: int) -> None:
        self.steps = 0
        self.residual_changes = np.zeros((_MEMORY, size))
        self.image_changes = np.zeros((_MEMORY, size))
        self.gram = np.zeros((_MEMORY, _MEMORY))

    def correction(self, residual: Vector) -> Vector:
        """What to take from the plain step: the mix of earlier steps that best cancels this residual."""
        count = min(self.steps, _MEMORY)
        gram = self.gram[:count, :count]
        ridge = _RIDGE * gram.trace() + TINY
        _, weights, failed = dposv(gram + ridge * np.eye(count), self.residual_changes[:count] @ residual)
        return np.zeros_like(residual) if failed else weights @ self.image_changes[:count]

    def remember(self, move: Vector, residual_change: Vector) -> None:
        slot = self.steps % _MEMORY
        self.residual_changes[slot] = residual_change
        self.image_changes[slot] = move + residual_change
        self.gram[slot] = self.gram[:, slot] = self.residual_changes @ self.residual_changes[slot]
        self.steps += 1

    def forget(self) -> None:
        self.steps = 0


class DouglasRachford:
    """Relaxes the minimum of (1, u)'C(1, u) where S(1, u) >= 0 and |u|^2 <= squared_radius.

    The first row of S gives the constant 1. The products of the slacks must be nonnegative, and must come from a
    positive semidefinite matrix of moments. The iterate T is the products less the multipliers, so its positive part
    estimates the former and its negative part the latter.
    """

    def __init__(self, C: Dense, S: Dense, squared_radius: float, start: Iterate | None) -> None:
        self.C = C
        self.S = S
        self.squared_radius = squared_radius
        self.basis, R = np.linalg.qr(S)
        self.from_basis = np.linalg.inv(R)

        without_constant = C.copy()
        without_constant[0, 0] = 0
        cost = self.from_basis.T @ without_constant @ self.from_basis
        self.penalty = _WEIGHT * np.linalg.norm(cost) / len(S) or 1.0
        self.cost = cost / self.penalty

        if start is None:
            self.T = np.outer(S[:, 0], S[:, 0])
        else:
            self.T = start.products - start.multipliers / self.penalty
        self.residual, self.factor = self._project(self.T)
        self.anderson = Anderson(self.T.size)

    def _project(self, T: Dense) -> tuple[Dense, Dense]:
        """The change that one plain step makes to T, and a factor of its semidefinite projection in the basis."""
        nonnegative = np.maximum(T, 0)
        nonnegative[0, 0] = 1
        reflected = self.basis.T @ (2 * nonnegative - T) @ self.basis
        eigenvalues, eigenvectors, _ = dsyevd(reflected - self.cost, overwrite_a=True)
        first_positive = np.searchsorted(eigenvalues, 0)
        factor = eigenvectors[:, first_positive:] * np.sqrt(eigenvalues[first_positive:])
        in_slacks = self.basis @ factor
        return in_slacks @ in_slacks.T - nonnegative, factor

    def _step(self) -> None:
        """An accelerated step, or a plain one if that lets the residual grow."""
        before = self.residual.ravel()
        plain = self.T + self.residual
        accelerated = self.anderson.steps > 0
        T = plain - self.anderson.correction(before).reshape(plain.shape) if accelerated else plain
        residual, factor = self._project(T)
        if accelerated and not residual.ravel() @ residual.ravel() <= _MOST_GROWTH * (before @ before):
            self.anderson.forget()
            T = plain
            residual, factor = self._project(T)
        self.anderson.remember((T - self.T).ravel(), residual.ravel() - before)
        self.T = T
        self.residual = residual
        self.factor = factor

    def iterate(self, steps: int, limits: Limits) -> None:
        for _ in range(steps):
            if limits.seconds_left <= 0:
                return
            self._step()

    def bound(self) -> Bound:
        """The Lagrangian bound of the present multipliers. It is valid however far they are from optimal."""
        multipliers = self.penalty * np.maximum(-0.5 * (self.T + self.T.T), 0)
        multipliers[0, 0] = 0
        lagrangian = self.C - self.S.T @ multipliers @ self.S
        # The constant is kept apart, or its size would count in the error of every eigenvalue.
        constant = lagrangian[0, 0]
        lagrangian[0, 0] = 0
        least, center, axes = underestimate_on_ball(lagrangian, self.squared_radius)
        paraboloid = Paraboloid(least + constant - _ROUNDING * abs(constant), center, axes)
        root = self.from_basis @ self.factor
        return Bound(paraboloid, multipliers, root @ root.T)
