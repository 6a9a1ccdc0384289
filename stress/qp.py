"""Singular convex QPs against Clarabel, with exact LPs for the status."""

import numpy as np

import pylcp
from stress.data import INF, integers, polyhedron, rescalings, semidefinite
from stress.truth import convex_minimum
from stress.verdict import BY_CLARABEL, judge

DECADES = (0, 0, 0, 1, 1, 2, 3, 3, 4, 5, 6, 6) * 2
#: The rescalings that go to Munapo and Kumar's method.
FOR_MUNAPO_KUMAR = (1, 4)


def trial(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 7)
    P = semidefinite(rng, n)
    q = integers(rng, n)
    X = polyhedron(rng, n)
    truth = convex_minimum(P, q, X)

    for k, (T, rescaled) in enumerate(rescalings(rng, X, truth > -INF, DECADES)):
        problem = pylcp.QP(T.T @ P @ T, q @ T, *rescaled)
        method = "munapo-kumar" if k in FOR_MUNAPO_KUMAR else "auto"
        yield method, judge(problem, pylcp.solve(problem, method=method), truth, BY_CLARABEL)
