"""The three QCQP methods against Clarabel: unbounded LPs, slack ellipsoids, tied optima and empty intersections."""

import numpy as np

import pylcp
from stress.data import integers, polyhedron, rescalings, semidefinite
from stress.truth import ellipsoid_minimum
from stress.verdict import BY_CLARABEL, judge

METHODS = ("auto", "ferland", "ferland-nonneg")
#: Irregular, so that the ellipsoid never just touches a polyhedron of small integers, where Clarabel is unsure.
SIZES = (0.713, 9.37, 61.3, 977.0)


def linear_problem(rng):
    """A QCQP with no Q, and its polyhedron."""
    n = rng.integers(1, 7)
    c = integers(rng, n)
    P = semidefinite(rng, n) + np.eye(n)
    X = polyhedron(rng, n)
    center = integers(rng, n)
    return pylcp.QCQP(c, P, rng.choice(SIZES), *X, center=center), X


def trial(seed):
    rng = np.random.default_rng(seed)
    plain, X = linear_problem(rng)
    Q = semidefinite(rng, plain.n) * (seed % 5 == 0)
    truth = ellipsoid_minimum(Q, plain.c, X, plain.P, plain.d, plain.center)

    for T, rescaled in rescalings(rng, X, bounded=True):
        center = np.linalg.solve(T, plain.center)
        curvature = T.T @ Q @ T if Q.any() else None
        problem = pylcp.QCQP(plain.c @ T, T.T @ plain.P @ T, plain.d, *rescaled, center=center, Q=curvature)
        for method in ("auto",) if Q.any() else METHODS:
            yield method, judge(problem, pylcp.solve(problem, method=method), truth, BY_CLARABEL)
