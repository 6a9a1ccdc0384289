"""LPs against exact rational arithmetic, some of them barely infeasible or barely bounded."""

import numpy as np

import pylcp
from stress.data import disguises, integers, judge, polyhedron
from stress.truth import exact_lp


def trial(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 7)
    c, X, nudge = integers(rng, n), polyhedron(rng, n), 2.0**-16 * (seed % 3 == 0)
    c, X = c + nudge * integers(rng, n, most=1), (X[0], X[1] + nudge * integers(rng, len(X[1]), most=1), *X[2:])
    status, truth = exact_lp(c, X)
    for T, Y in disguises(rng, X, status != "unbounded", (0, 0, 1, 2, 3, 3, 4, 5, 6, 6) * 3):
        problem = pylcp.LP(c @ T, *Y)
        yield "auto", judge(problem, pylcp.solve(problem), truth, 1e-7)
