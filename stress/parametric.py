"""Degenerate parametric LCPs, LPs and QPs: the pieces must agree with independent solves at sample points."""

import numpy as np

import pylcp
from stress.data import INF, integers, judge, polyhedron, semidefinite, some_bounds, status_of
from stress.truth import convex_minimum, lcp_is_solvable


def problem_of(rng, kind):
    n, moving = rng.integers(1, 6), rng.random() < 0.6
    interval = [(-2, 3), (0, 4), (0, INF), (-INF, INF)][rng.integers(4)]
    if kind == 0:
        K, dK, (lb, ub) = integers(rng, n, n), integers(rng, n, n, most=1), some_bounds(rng, n)
        dM = moving * (dK - dK.T + (interval[0] == 0) * semidefinite(rng, n))
        sides = {"lb": lb, "ub": ub} if n < 5 and rng.random() < 0.3 else {}
        return pylcp.ParametricLCP(
            semidefinite(rng, n) + K - K.T, integers(rng, n), dM=dM, dq=integers(rng, n), interval=interval, **sides
        )
    X, P = polyhedron(rng, n, 4), semidefinite(rng, n) * (kind == 2)
    changes = {
        name: integers(rng, *X[k].shape, most=1) * (moving or k % 2) for k, name in enumerate(("dG", "dh", "dA", "db"))
    }
    dP = semidefinite(rng, n) if moving and kind == 2 and interval[0] == 0 else None
    return pylcp.ParametricQP(P, integers(rng, n), *X, dP=dP, dq=integers(rng, n), **changes, interval=interval)


def truth_at(here):
    if isinstance(here, pylcp.LCP):
        lb, ub = (0 * here.q, here.q + INF) if here.lb is None else (here.lb, here.ub)
        return 0 if lcp_is_solvable(here.M, here.q, lb, ub) else INF
    return convex_minimum(here.P, here.q, (here.G, here.h, here.A, here.b, here.lb, here.ub))


def trial(seed):
    rng = np.random.default_rng(seed)
    problem = problem_of(rng, seed % 3)
    lo, hi = problem.interval
    truths = {
        theta: truth_at(problem.at(theta))
        for theta in (-1, 0, 0.5, 1, 2, rng.integers(1, 192) / 64)
        if lo <= theta <= hi
    }
    for method in ("auto", "bisect"):
        result = pylcp.solve(problem, method=method, time_limit=20)
        if result.status not in ("inconclusive", "limit"):
            assert (report := pylcp.verify(problem, result)).ok, f"{method}: {report.message}"
            for theta, truth in truths.items():
                judge(problem.at(theta), result.at(theta), truth, 1e-5)
                near = {piece.status for piece in result.pieces if piece.lo - 1e-9 <= theta <= piece.hi + 1e-9}
                assert status_of(truth) in near, f"{method}: at {theta} the pieces say {near}, not {truth}"
        yield method, result.status
