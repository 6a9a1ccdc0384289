"""Standard and mixed LCPs of every matrix class against enumeration, and larger ones with a planted solution."""

import numpy as np

import pylcp
from stress.data import INF, chance, far, integers, scales, semidefinite, some_bounds
from stress.truth import lcp_is_solvable
from stress.verdict import TIME_LIMIT, judge

PIVOTING = ("lemke", "principal", "block", "criss-cross")
METHODS = (*PIVOTING, "complete")
DECADES = (0, 0, 1, 3, 3, 6) * 3


def planted_q(rng, M, sizes, lb, ub):
    """A q for which a random z is a solution, with these sizes of w where z is on a bound."""
    z = np.clip(integers(rng, len(M)), lb, ub)
    signs = (z == lb) * 1.0 - (z == ub)
    return sizes * signs - M @ z


def rescaled(rng, M, q, lb, ub, decades, may_pad):
    order = rng.permutation(len(q))
    columns = scales(rng, len(q), decades)
    rows = columns if chance(rng, 0.5) else scales(rng, len(q), decades)
    lb = lb[order] / columns
    ub = ub[order] / columns
    if may_pad and chance(rng, 0.2):
        lb, ub = far(lb, ub)
    return pylcp.LCP(rows[:, None] * M[order][:, order] * columns, rows * q[order], lb=lb, ub=ub)


def trial(seed):
    rng = np.random.default_rng(seed)
    planted = seed % 4 == 0
    n = rng.integers(5, 25) if planted else rng.integers(0, 5)
    M = integers(rng, n, n)
    q = integers(rng, n)
    monotone = planted or chance(rng, 0.4)
    if monotone:
        M = rng.integers(2) * semidefinite(rng, n) + rng.integers(2) * (M - M.T)
    lb, ub = some_bounds(rng, n) if chance(rng, 0.5) else (np.zeros(n), np.full(n, INF))
    if planted:
        q = planted_q(rng, M, np.abs(q), lb, ub)
    truth = 0 if planted or lcp_is_solvable(M, q, lb, ub) else INF

    for decades in DECADES:
        problem = rescaled(rng, M, q, lb, ub, decades, may_pad=truth == 0)
        for method in ("auto", rng.choice(PIVOTING if planted else METHODS)):
            result = pylcp.solve(problem, method=method, time_limit=TIME_LIMIT)
            label = f"{method} (monotone)" if monotone and method != "auto" else method
            yield label, judge(problem, result, truth)
