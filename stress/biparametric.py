"""Degenerate maps of two parameters: values against Clarabel, and partitions against LPs over the optimal face."""

import numpy as np

import pylcp
from stress.data import INF, integers, judge, polyhedron, semidefinite
from stress.truth import Highs, as_rows, convex_minimum


def partition_at(here, x):
    """From the definition: B if some optimum is slack, N if some optimal multiplier is positive."""
    (C, d), A, n = as_rows((here.G, here.h, here.A, here.b, here.lb, here.ub)), here.A, len(x)
    k, gradient = len(d), here.P @ x + here.q
    rows, letters = np.vstack([C, A, here.P, here.q]), ""
    lo = np.concatenate([x - 1, d - INF, (rows @ x)[k:]])
    hi, active = np.concatenate([x + 1, np.maximum(d, C @ x), (rows @ x)[k:]]), C @ x >= d - 1e-8
    dual_lo, dual_hi = (
        np.concatenate([0 * d, here.b - INF, -gradient]),
        np.concatenate([np.where(active, INF, 0), here.b + INF, -gradient]),
    )
    for i in range(k):
        slack = not active[i] or Highs(C[i], rows)(lo, hi) < d[i] - 1e-6
        letters += (
            "B"
            if slack
            else "N"
            if Highs(-np.eye(k + len(A))[i], np.hstack([C.T, A.T]).reshape(n, -1))(dual_lo, dual_hi) < -1e-6
            else "T"
        )
    return letters


def trial(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 6)
    X, ranges = polyhedron(rng, n), {"eps": (-3, 4), "lam": (-2, 3)} if seed % 4 == 0 else {}
    changes = {"dq": integers(rng, n), "dh": integers(rng, len(X[1]), most=2), "db": integers(rng, len(X[3]), most=1)}
    problem = pylcp.BiparametricQP(semidefinite(rng, n) * (seed % 3 > 0), integers(rng, n), *X, **changes, **ranges)
    result = pylcp.solve(problem, time_limit=20)
    if result.status not in ("inconclusive", "limit"):
        assert (report := pylcp.verify(problem, result)).ok, report.message
        for eps, lam in rng.integers(-4, 7, (6, 2)) / 2:
            here, place = problem.at(eps, lam), result.locate(eps, lam)
            truth = convex_minimum(here.P, here.q, (here.G, here.h, here.A, here.b, here.lb, here.ub))
            judge(here, there := result.at(eps, lam), truth, 1e-5)
            assert (place is None) == np.isinf(truth), f"({eps}, {lam}) is in {place}, but its optimum is {truth}"
            if place is not None:
                expected = partition_at(here, there.x)
                assert place.partition == pylcp.optimal_partition(here) == expected, (
                    f"({eps}, {lam}): {place}, not {expected}"
                )
        for region in result.regions:
            inner = region.vertices.mean(axis=0) + 0.37 * region.rays.sum(axis=0)
            assert seed % 4 == 0 or result.locate(*inner) is region, f"{region} does not hold its own middle"
    yield "auto", result.status
