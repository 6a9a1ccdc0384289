"""Both LPCC methods, with their proofs, against enumeration of the pieces."""

import numpy as np

import pylcp
from stress.data import INF, far, integers, judge, scales, some_bounds
from stress.truth import lpcc_minimum


def trial(seed):
    rng = np.random.default_rng(seed)
    n, m, k = rng.integers(0, 4), rng.integers(1, 6), rng.integers(0, 5)
    c, d, A, B, N, M = (integers(rng, *shape) for shape in ((n,), (m,), (k, n), (k, m), (m, n), (m, m)))
    (lb, ub), f, q = some_bounds(rng, n), integers(rng, k) - 1, integers(rng, m) + 1
    d = np.abs(d) if rng.random() < 0.5 else d
    if k > 1 and rng.random() < 0.3:
        A[1], B[1], f[1] = -A[0], -B[0], -f[0] - rng.integers(2)
    truth = lpcc_minimum(c, d, A, B, f, q, N, M, lb, ub)
    for decades in (0, 0, 1, 3, 6):
        p, (x, y, r, w) = rng.permutation(m), (scales(rng, size, decades) for size in (n, m, k, m))
        sides = far(lb / x, ub / x) if truth > -INF and truth < INF and rng.random() < 0.2 else (lb / x, ub / x)
        blocks = (
            r[:, None] * A * x,
            r[:, None] * B[:, p] * y,
            r * f,
            w * q[p],
            w[:, None] * N[p] * x,
            w[:, None] * M[p][:, p] * y,
        )
        problem = pylcp.LPCC(c * x, d[p] * y, *blocks, lb=sides[0], ub=sides[1])
        for method in ("auto", "benders"):
            result = pylcp.solve(problem, method=method, certify=rng.random() < 0.7, time_limit=20)
            yield method, judge(problem, result, truth, 3e-6)
