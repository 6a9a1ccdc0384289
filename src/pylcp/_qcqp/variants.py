"""Ferland's two forms of the parametric LCP (3.1), `w = q + M t + tau p`, both written for z* = 0.

Each states the optimality conditions of (2.2): minimise the ellipsoid's level over the polyhedron, cut by
c'x <= z* + tau. The last unknown is pi, the multiplier of the cut, so p is the last unit vector.
"""

from typing import Protocol

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pylcp._base.input import dense
from pylcp._base.states import AT_LOWER, AT_UPPER, BASIC
from pylcp._base.types import Dense, States, Vector
from pylcp._forms.kkt import saddle, stacked, unknown_bounds
from pylcp._problems import QCQP, polyhedron


class System(Protocol):
    """The LCP, with `lb <= t <= ub`. The multiplier of an equality, which the paper does not have, is free."""

    M: Dense
    q: Vector
    lb: Vector
    ub: Vector

    def x(self, t: Vector) -> Vector:
        """The point that these unknowns stand for. It is affine in them."""

    def basis(self, states: States) -> States:
        """The basis of the QP for x(pi), from the states of the unknowns."""


class Variant1:
    """Section 2: bounds are rows, and (2.6) eliminates x. That leaves (2.9), in the multipliers alone."""

    def __init__(self, problem: QCQP, center: Vector) -> None:
        X = polyhedron(problem)
        self._center = center
        self._rows = len(X.h) + len(X.b)
        self._bounded_below = below = np.flatnonzero(X.lb > -np.inf)
        self._bounded_above = above = np.flatnonzero(X.ub < np.inf)
        identity = np.eye(problem.n)
        A = dense(stacked([X.G, X.A, -identity[below], identity[above], problem.c[None]], sparse=False))
        self._response = cho_solve(cho_factor(dense(problem.P)), A.T)
        self.M = A @ self._response
        self.q = np.concatenate([X.h, X.b, -X.lb[below], X.ub[above], [0]]) - A @ center
        self.lb = np.zeros(len(self.q))
        self.lb[len(X.h) : self._rows] = -np.inf
        self.ub = np.full(len(self.q), np.inf)

    def x(self, t: Vector) -> Vector:
        return self._center - self._response.dot(t)

    def basis(self, states: States) -> States:
        active = states == BASIC  # a row of a QP is marked active where its multiplier is basic
        first_upper = self._rows + len(self._bounded_below)
        sides = np.full(len(self._center), BASIC)
        sides[self._bounded_below[active[self._rows : first_upper]]] = AT_LOWER
        sides[self._bounded_above[active[first_upper:-1]]] = AT_UPPER
        return np.concatenate([sides, active[: self._rows]]).astype(np.int8)


class Variant2:
    """Section 4: x stays among the unknowns. It keeps its own bounds, where the paper has x >= 0."""

    def __init__(self, problem: QCQP, center: Vector) -> None:
        X = polyhedron(problem)
        lower, upper = unknown_bounds(X)
        self._n = problem.n
        self.M = dense(saddle(problem.P, stacked([X.G, X.A, problem.c[None]], sparse=False)))
        self.q = np.concatenate([-(problem.P @ center), X.h, X.b, [0]])
        self.lb = np.concatenate([lower, [0]])
        self.ub = np.concatenate([upper, [np.inf]])

    def x(self, t: Vector) -> Vector:
        return t[: self._n]

    def basis(self, states: States) -> States:
        return np.concatenate([states[: self._n], states[self._n : -1] == BASIC]).astype(np.int8)
