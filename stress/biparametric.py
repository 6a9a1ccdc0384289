"""Degenerate maps of two parameters: values against Clarabel, and partitions against LPs over the optimal face."""

import numpy as np

import pylcp
from stress.data import INF, integers, polyhedron, polyhedron_of, semidefinite
from stress.truth import Highs, as_rows, convex_minimum
from stress.verdict import BY_CLARABEL, TIME_LIMIT, UNDECIDED, assert_verified, judge

WINDOW = {"eps": (-3, 4), "lam": (-2, 3)}
#: The data are small integers, so a slack below this is zero,
ACTIVE = 1e-8
#: and HiGHS's tolerance of 1e-7 cannot make one above this.
POSITIVE = 1e-6


def problem_of(rng, n, curved, windowed):
    X = polyhedron(rng, n)
    changes = {"dq": integers(rng, n), "dh": integers(rng, len(X.h), most=2), "db": integers(rng, len(X.b), most=1)}
    P = semidefinite(rng, n) * curved
    return pylcp.BiparametricQP(P, integers(rng, n), *X, **changes, **(WINDOW if windowed else {}))


def can_be_slack(here, x, C, d, i):
    """At some optimum near x. All optima share A x, P x and q'x."""
    shared = np.vstack([here.A, here.P, here.q])
    lo = np.concatenate([x - 1, d - INF, shared @ x])
    hi = np.concatenate([x + 1, np.maximum(d, C @ x), shared @ x])
    return Highs(C[i], np.vstack([C, shared])).minimum(lo, hi) < d[i] - POSITIVE


def can_be_pressed(here, x, C, active, i):
    """By some multipliers that balance the gradient at x."""
    gradient = here.P @ x + here.q
    normals = np.hstack([C.T, here.A.T]).reshape(len(x), -1)
    lo = np.concatenate([np.zeros(len(C)), here.b - INF, -gradient])
    hi = np.concatenate([np.where(active, INF, 0), here.b + INF, -gradient])
    return Highs(-np.eye(normals.shape[1])[i], normals).minimum(lo, hi) < -POSITIVE


def partition_at(here, x):
    """From the definition: B if some optimum is slack, N if some optimal multiplier is positive, and else T."""
    C, d = as_rows(polyhedron_of(here))
    active = C @ x >= d - ACTIVE

    def letter(i):
        if not active[i] or can_be_slack(here, x, C, d, i):
            return "B"
        return "N" if can_be_pressed(here, x, C, active, i) else "T"

    return "".join(map(letter, range(len(d))))


def check_point(problem, result, eps, lam):
    here = problem.at(eps, lam)
    truth = convex_minimum(here.P, here.q, polyhedron_of(here))
    optimum = result.at(eps, lam)
    judge(here, optimum, truth, BY_CLARABEL)
    place = result.locate(eps, lam)
    assert (place is None) == np.isinf(truth), f"({eps}, {lam}) is in {place}, but its optimum is {truth}"
    if place is not None:
        expected = partition_at(here, optimum.x)
        assert place.partition == pylcp.optimal_partition(here) == expected, f"({eps}, {lam}): {place}, not {expected}"


def check_regions_hold_their_middles(result):
    for region in result.regions:
        inner = region.vertices.mean(axis=0) + 0.37 * region.rays.sum(axis=0)
        assert result.locate(*inner) is region, f"{region} does not hold its own middle"


def trial(seed):
    rng = np.random.default_rng(seed)
    windowed = seed % 4 == 0
    problem = problem_of(rng, rng.integers(1, 6), curved=seed % 3 > 0, windowed=windowed)
    result = pylcp.solve(problem, time_limit=TIME_LIMIT)
    if result.status not in UNDECIDED:
        assert_verified(problem, result)
        for eps, lam in rng.integers(-4, 7, (6, 2)) / 2:
            check_point(problem, result, eps, lam)
        if not windowed:
            check_regions_hold_their_middles(result)
    yield "auto", result.status
