"""Small nasty data, the disguises that must not change an answer, and the verdict on a result."""

import numpy as np

import pylcp

INF = np.inf


def integers(rng, *shape, most=3):
    """Few distinct values and many zeros, so ties and dependent rows are the rule."""
    return (rng.integers(-most, most + 1, shape) * (rng.random(shape) < rng.choice([0.4, 0.7, 1]))).astype(float)


def semidefinite(rng, n):
    root = integers(rng, n, rng.integers(0, n + 2), most=2)
    return root @ root.T


def some_bounds(rng, n, finite=False):
    kinds = np.full(n, rng.integers(5)) if rng.random() < 0.4 else rng.integers(0, 5, n)
    kinds, lb = np.where(finite, 2, kinds), integers(rng, n, most=2) * (kinds > 0)
    return np.where(kinds < 3, lb, -INF), np.where((kinds == 2) | (kinds == 3), lb + rng.integers(0, 4, n), INF)


def polyhedron(rng, n, rows=5, finite=False):
    """Mostly feasible, with duplicated and opposite rows."""
    (lb, ub), G, A = (
        some_bounds(rng, n, finite),
        integers(rng, rng.integers(rows + 1), n),
        integers(rng, rng.choice([0, 0, 1, 2]), n),
    )
    if len(G) > 1 and rng.random() < 0.3:
        G[-1] = rng.choice([-2, -1, 1]) * G[0]
    if len(A) > 1 and rng.random() < 0.3:
        A[-1] = 2 * A[0]
    x, off = np.clip(integers(rng, n), lb, ub), int(rng.random() < 0.25)
    return G, G @ x + rng.integers(-off, 3, len(G)), A, A @ x + off * rng.integers(-1, 2, len(A)), lb, ub


def scales(rng, n, decades):
    return 10 ** rng.uniform(-decades, decades, n)


def far(lb, ub):
    return np.maximum(lb, -1e20), np.minimum(ub, 1e20)


def disguises(rng, X, bounded, decades=(0, 1, 3, 6)):
    """Matrices T, each with the polyhedron of u, where x = T u: reordered, rescaled, with 1e20 for infinity."""
    G, h, A, b, lb, ub = X
    yield np.eye(len(lb)), X
    for k in decades:
        order, rows, c = rng.permutation(len(lb)), rng.permutation(len(h)), scales(rng, len(lb), k)
        T, r, s = np.eye(len(lb))[:, order] * c, scales(rng, len(h), k), scales(rng, len(b), k)
        sides = lb[order] / c, ub[order] / c
        yield (
            T,
            (
                r[:, None] * G[rows] @ T,
                r * h[rows],
                s[:, None] * A @ T,
                s * b,
                *(far(*sides) if bounded and rng.random() < 0.3 else sides),
            ),
        )


def status_of(value):
    return "infeasible" if value == INF else "unbounded" if value == -INF else "solved"


def judge(problem, result, truth, tolerance=1e-6):
    """The status, after asserting that a decided one is true and verifies. `truth` is the optimum, or NaN."""
    if result.status not in ("inconclusive", "limit"):
        assert np.isnan(truth) or result.status == status_of(truth), f"{result.method}: {result.status}, not {truth}"
        report = pylcp.verify(problem, result)
        assert report.ok, f"{result.method}: {report.message}"
        if result.success and not np.isnan(truth) and hasattr(result, "objective"):
            assert abs(result.objective - truth) <= tolerance * max(1, abs(truth)), (
                f"{result.method}: {result.objective}, not {truth}"
            )
    return result.status
