"""Standard and mixed LCPs of every matrix class against enumeration, and larger ones with a planted solution."""

import numpy as np

import pylcp
from stress.data import INF, far, integers, judge, scales, semidefinite, some_bounds
from stress.truth import lcp_is_solvable

METHODS = ("lemke", "principal", "block", "criss-cross", "complete")


def trial(seed):
    rng, planted = np.random.default_rng(seed), seed % 4 == 0
    n = rng.integers(5, 25) if planted else rng.integers(0, 5)
    M, q = integers(rng, n, n), integers(rng, n)
    if monotone := planted or rng.random() < 0.4:
        M = rng.integers(2) * semidefinite(rng, n) + rng.integers(2) * (M - M.T)
    lb, ub = some_bounds(rng, n) if rng.random() < 0.5 else (np.zeros(n), np.full(n, INF))
    if planted:
        z = np.clip(integers(rng, n), lb, ub)
        q = np.abs(q) * ((z == lb) * 1.0 - (z == ub)) - M @ z
    truth = 0 if planted or lcp_is_solvable(M, q, lb, ub) else INF
    for decades in (0, 0, 1, 3, 3, 6) * 3:
        order, c = rng.permutation(n), scales(rng, n, decades)
        r, sides = c if rng.random() < 0.5 else scales(rng, n, decades), (lb[order] / c, ub[order] / c)
        sides = far(*sides) if truth == 0 and rng.random() < 0.2 else sides
        problem = pylcp.LCP(r[:, None] * M[order][:, order] * c, r * q[order], lb=sides[0], ub=sides[1])
        for method in ("auto", rng.choice(METHODS[: 4 if planted else 5])):
            result = pylcp.solve(problem, method=method, time_limit=20)
            yield method + " (monotone)" * (monotone and method != "auto"), judge(problem, result, truth)
