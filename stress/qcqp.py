"""The three QCQP methods against Clarabel: unbounded LPs, slack ellipsoids, tied optima and empty intersections."""

import numpy as np

import pylcp
from stress.data import disguises, integers, judge, polyhedron, semidefinite
from stress.truth import conic_minimum


def trial(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 7)
    c, P, X, center = integers(rng, n), semidefinite(rng, n) + np.eye(n), polyhedron(rng, n), integers(rng, n)
    d, Q, R = rng.choice([0.713, 9.37, 61.3, 977.0]), semidefinite(rng, n) * (seed % 5 == 0), np.linalg.cholesky(P).T
    truth = conic_minimum(Q, c, X, (R, R @ center, np.sqrt(2 * d)))
    for T, Y in disguises(rng, X, True):
        problem = pylcp.QCQP(
            c @ T, T.T @ P @ T, d, *Y, center=np.linalg.solve(T, center), Q=T.T @ Q @ T if Q.any() else None
        )
        for method in ("auto",) if Q.any() else ("auto", "ferland", "ferland-nonneg"):
            yield method, judge(problem, pylcp.solve(problem, method=method), truth, 1e-5)
