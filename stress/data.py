"""Small nasty data: few distinct values and many zeros, so that ties and dependent rows are the rule."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

INF = np.inf
#: What many users write for an absent bound.
FAR = 1e20


class Polyhedron(NamedTuple):
    """`G x <= h`, `A x = b`, `lb <= x <= ub`, in the order of the solvers' arguments."""

    G: np.ndarray
    h: np.ndarray
    A: np.ndarray
    b: np.ndarray
    lb: np.ndarray
    ub: np.ndarray


class Bounded(IntEnum):
    BY_ZERO = 0
    BELOW = 1
    BOTH_WAYS = 2
    ABOVE = 3
    NOT_AT_ALL = 4


def polyhedron_of(problem):
    return Polyhedron(*(getattr(problem, name) for name in Polyhedron._fields))


def chance(rng, probability):
    return rng.random() < probability


def integers(rng, *shape, most=3):
    values = rng.integers(-most, most + 1, shape)
    kept = rng.random(shape) < rng.choice([0.4, 0.7, 1])
    return (values * kept).astype(float)


def semidefinite(rng, n):
    """Of any rank."""
    root = integers(rng, n, rng.integers(0, n + 2), most=2)
    return root @ root.T


def some_bounds(rng, n, finite=False):
    """All of one kind, or each of its own. Two bounds may be equal."""
    kinds = np.full(n, rng.integers(len(Bounded))) if chance(rng, 0.4) else rng.integers(0, len(Bounded), n)
    lowest = integers(rng, n, most=2) * (kinds != Bounded.BY_ZERO)
    highest = lowest + rng.integers(0, 4, n)
    has_lower = finite | np.isin(kinds, [Bounded.BY_ZERO, Bounded.BELOW, Bounded.BOTH_WAYS])
    has_upper = finite | np.isin(kinds, [Bounded.BOTH_WAYS, Bounded.ABOVE])
    return np.where(has_lower, lowest, -INF), np.where(has_upper, highest, INF)


def polyhedron(rng, n, rows=5, finite=False):
    """Mostly feasible, with duplicated and opposite rows."""
    lb, ub = some_bounds(rng, n, finite)
    G = integers(rng, rng.integers(rows + 1), n)
    A = integers(rng, rng.choice([0, 0, 1, 2]), n)
    if len(G) > 1 and chance(rng, 0.3):
        G[-1] = rng.choice([-2, -1, 1]) * G[0]
    if len(A) > 1 and chance(rng, 0.3):
        A[-1] = 2 * A[0]

    planted = np.clip(integers(rng, n), lb, ub)
    miss = int(chance(rng, 0.25))  # by how much a row may cut the planted point off
    h = G @ planted + rng.integers(-miss, 3, len(G))
    b = A @ planted + miss * rng.integers(-1, 2, len(A))
    return Polyhedron(G, h, A, b, lb, ub)


def scales(rng, n, decades):
    return 10 ** rng.uniform(-decades, decades, n)


def far(lb, ub):
    return np.maximum(lb, -FAR), np.minimum(ub, FAR)


def rescalings(rng, X, bounded, decades=(0, 1, 3, 6)):
    """Matrices T, each with the polyhedron of u, where x = T u: reordered, rescaled, and if `bounded` padded."""
    n = len(X.lb)
    yield np.eye(n), X
    for spread in decades:
        columns = rng.permutation(n)
        rows = rng.permutation(len(X.h))
        x_scale = scales(rng, n, spread)
        G_scale = scales(rng, len(X.h), spread)
        A_scale = scales(rng, len(X.b), spread)

        T = np.eye(n)[:, columns] * x_scale
        bounds = X.lb[columns] / x_scale, X.ub[columns] / x_scale
        if bounded and chance(rng, 0.3):
            bounds = far(*bounds)
        G = G_scale[:, None] * X.G[rows] @ T
        A = A_scale[:, None] * X.A @ T
        yield T, Polyhedron(G, G_scale * X.h[rows], A, A_scale * X.b, *bounds)
