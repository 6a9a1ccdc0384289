"""Singular convex QPs against Clarabel, with exact LPs for the status."""

import numpy as np

import pylcp
from stress.data import disguises, integers, judge, polyhedron, semidefinite
from stress.truth import convex_minimum


def trial(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 7)
    P, q, X = semidefinite(rng, n), integers(rng, n), polyhedron(rng, n)
    truth = convex_minimum(P, q, X)
    for k, (T, Y) in enumerate(disguises(rng, X, truth > -np.inf, (0, 0, 0, 1, 1, 2, 3, 3, 4, 5, 6, 6) * 2)):
        problem, method = pylcp.QP(T.T @ P @ T, q @ T, *Y), "munapo-kumar" if k in (1, 4) else "auto"
        yield method, judge(problem, pylcp.solve(problem, method=method), truth, 1e-5)
