"""Degenerate parametric LCPs, LPs and QPs: the pieces must agree with independent solves at sample points."""

import numpy as np

import pylcp
from stress.data import INF, chance, integers, polyhedron, polyhedron_of, semidefinite, some_bounds
from stress.disguise import bounds_of
from stress.truth import convex_minimum, lcp_is_solvable
from stress.verdict import BY_CLARABEL, TIME_LIMIT, UNDECIDED, assert_verified, judge, status_of

METHODS = ("auto", "bisect")
KINDS = ("lcp", "lp", "qp")
INTERVALS = ((-2, 3), (0, 4), (0, INF), (-INF, INF))
#: Simple values, at which bases become singular and pieces meet.
SIMPLE_POINTS = (-1, 0, 0.5, 1, 2)
#: A piece that ends this near a point may be the one that holds it.
AT_AN_END = 1e-9


def _lcp(rng, n, moving, interval):
    """Monotone throughout the interval."""
    K = integers(rng, n, n)
    dK = integers(rng, n, n, most=1)
    lb, ub = some_bounds(rng, n)
    stays_positive = interval[0] == 0
    dM = moving * (dK - dK.T + stays_positive * semidefinite(rng, n))
    bounds = {"lb": lb, "ub": ub} if n < 5 and chance(rng, 0.3) else {}
    M = semidefinite(rng, n) + K - K.T
    return pylcp.ParametricLCP(M, integers(rng, n), dM=dM, dq=integers(rng, n), interval=interval, **bounds)


def _qp(rng, n, moving, interval, curved):
    """Convex throughout the interval."""
    X = polyhedron(rng, n, rows=4)
    P = semidefinite(rng, n) * curved
    changes = {
        "dG": integers(rng, *X.G.shape, most=1) * moving,
        "dh": integers(rng, *X.h.shape, most=1),
        "dA": integers(rng, *X.A.shape, most=1) * moving,
        "db": integers(rng, *X.b.shape, most=1),
    }
    if moving and curved and interval[0] == 0:
        changes["dP"] = semidefinite(rng, n)
    return pylcp.ParametricQP(P, integers(rng, n), *X, dq=integers(rng, n), **changes, interval=interval)


def problem_of(rng, seed):
    kind = KINDS[seed % len(KINDS)]
    n = rng.integers(1, 6)
    moving = chance(rng, 0.6)  # whether theta enters the matrices
    interval = INTERVALS[rng.integers(len(INTERVALS))]
    return _lcp(rng, n, moving, interval) if kind == "lcp" else _qp(rng, n, moving, interval, curved=kind == "qp")


def truth_at(here):
    if isinstance(here, pylcp.LCP):
        return 0 if lcp_is_solvable(here.M, here.q, *bounds_of(here)) else INF
    return convex_minimum(here.P, here.q, polyhedron_of(here))


def check_point(problem, path, theta, truth):
    judge(problem.at(theta), path.at(theta), truth, BY_CLARABEL)
    said = {piece.status for piece in path.pieces if piece.lo - AT_AN_END <= theta <= piece.hi + AT_AN_END}
    assert status_of(truth) in said, f"{path.method}: at {theta} the pieces say {said}, not {truth}"


def trial(seed):
    rng = np.random.default_rng(seed)
    problem = problem_of(rng, seed)
    lo, hi = problem.interval
    points = (*SIMPLE_POINTS, rng.integers(1, 192) / 64)
    truths = {theta: truth_at(problem.at(theta)) for theta in points if lo <= theta <= hi}

    for method in METHODS:
        path = pylcp.solve(problem, method=method, time_limit=TIME_LIMIT)
        if path.status not in UNDECIDED:
            assert_verified(problem, path)
            for theta, truth in truths.items():
                check_point(problem, path, theta, truth)
        yield method, path.status
