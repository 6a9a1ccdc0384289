"""LPs against exact rational arithmetic, some of them barely infeasible or barely bounded."""

import numpy as np

import pylcp
from stress.data import INF, integers, polyhedron, rescalings
from stress.truth import exact_minimum
from stress.verdict import BY_EXACT_LP, judge

#: Small, and yet exact in floating point.
NUDGE = 2.0**-16
DECADES = (0, 0, 1, 2, 3, 3, 4, 5, 6, 6) * 3


def trial(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 7)
    c = integers(rng, n)
    X = polyhedron(rng, n)
    nudge = NUDGE if seed % 3 == 0 else 0
    c = c + nudge * integers(rng, n, most=1)
    X = X._replace(h=X.h + nudge * integers(rng, len(X.h), most=1))
    truth = exact_minimum(c, X)

    for T, rescaled in rescalings(rng, X, truth > -INF, DECADES):
        problem = pylcp.LP(c @ T, *rescaled)
        yield "auto", judge(problem, pylcp.solve(problem), truth, BY_EXACT_LP)
