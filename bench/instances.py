"""The generated problems of the benchmarks."""

import numpy as np
from scipy import sparse

import pylcp


def definite_lcp(n, seed=0, skew=0.0):
    rng = np.random.default_rng(seed)
    root, K = rng.normal(size=(2, n, n))
    return root @ root.T / n + 0.1 * np.eye(n) + skew * (K - K.T) / np.sqrt(n), rng.normal(size=n)


def kkt_lcp(n, seed=0):
    """The optimality conditions of a QP with a singular P, and a planted solution that is degenerate."""
    rng, k = np.random.default_rng(seed), n // 2
    root, A = rng.normal(size=(k, k // 2)), rng.normal(size=(n - k, k))
    M, kind = (
        np.block([[root @ root.T / k, -A.T], [A, np.zeros((n - k, n - k))]]),
        rng.choice(3, n, p=[0.45, 0.45, 0.1]),
    )
    return M, rng.random(n) * (kind == 1) - M @ (rng.random(n) * (kind == 0))


def obstacle_lcp(side):
    """A membrane under a uniform load, over a bumpy floor."""
    line, grid = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side)), np.arange(1, side + 1) / (side + 1)
    M, floor = (
        sparse.csr_array(sparse.kronsum(line, line)),
        0.3 * np.outer(np.sin(7 * grid), np.sin(9 * grid)).ravel() - 0.35,
    )
    return M, M @ floor + 10 / (side + 1) ** 2


def dense_qp(n, seed=0):
    rng = np.random.default_rng(seed + 1)
    return *definite_lcp(n, seed), rng.normal(size=(2 * n, n)), rng.random(2 * n)


def mpc_sequence(n, steps=30, seed=0):
    """P, G, and each step's q and h, of a condensed controller with n inputs in all and bounded states."""
    rng, horizon = np.random.default_rng(seed), n // 2
    A, B = 0.99 * np.linalg.qr(rng.normal(size=(4, 4)))[0], 0.3 * rng.normal(size=(4, 2))
    powers = [np.linalg.matrix_power(A, k) for k in range(horizon + 1)]
    S = np.block([[powers[i - j] @ B if i >= j else 0 * B for j in range(horizon)] for i in range(horizon)])
    free, watched = np.vstack(powers[1:]), np.arange(horizon) * 4
    P, G = S.T @ S + 0.1 * np.eye(n), np.vstack([S[watched], -S[watched], np.eye(n), -np.eye(n)])
    state, data = 3 * np.ones(4), []
    for _ in range(steps):
        drift = free @ state
        data.append((S.T @ drift, np.concatenate([6 - drift[watched], 6 + drift[watched], np.full(2 * n, 0.5)])))
        state = A @ state + B @ pylcp.solve_qp(P, data[-1][0], G, data[-1][1]).x[:2] + 0.02 * rng.normal(size=4)
    return P, G, data


def dense_lp(n, seed=0):
    rng = np.random.default_rng(seed)
    return -rng.random(n), rng.random((n, n)) - 0.2, rng.random(n) + 1


def ferland_qcqp(m, n, d, seed=0):
    """Section 5 of his paper, which leaves h open. Here the LP's optimum lies outside the ellipsoid."""
    rng = np.random.default_rng(seed)
    G = 10 * rng.random((m, n)) * (rng.random((m, n)) < 0.4)
    return pylcp.QCQP(
        -25 * rng.random(n),
        np.diag(10 * rng.random(n)),
        float(d),
        G,
        rng.uniform(3, 8, m) * G.sum(axis=1) * np.sqrt(30 / n),
        lb=np.zeros(n),
    )


def biobjective_lcp(n, seed=0):
    """Like Adelgren's boQP family: the conditions of a weighted sum of two singular convex QPs."""
    rng, k = np.random.default_rng(seed), n // 2
    (R, S), A = rng.integers(-2, 3, (2, k, 3 * k // 4)), rng.integers(-2, 3, (n - k, k))
    M, dM = np.block([[R @ R.T, A.T], [-A, np.zeros((n - k, n - k))]]), np.zeros((n, n))
    A[0], dM[:k, :k], c = 1, S @ S.T - R @ R.T, k * rng.integers(-5, 6, (2, k))
    M[k, :k], M[:k, k] = -1, 1
    q, dq = np.append(c[0], np.append(k, rng.integers(1, 20, n - k - 1))), np.append(c[1] - c[0], np.zeros(n - k))
    return pylcp.ParametricLCP(M, q, dM=dM, dq=dq, interval=(0, 1))


def market(n, seed=0):
    rng = np.random.default_rng(seed)
    factors = rng.normal(size=(n, 10))
    return rng.uniform(0.02, 0.2, n), 0.004 * factors @ factors.T + np.diag(rng.uniform(0.01, 0.09, n))


def biparametric_qp(n, seed=0):
    rng, (P, q) = np.random.default_rng(seed + 1), definite_lcp(n, seed)
    changes = {"dq": rng.normal(size=n), "dh": rng.random(n), "eps": (0, 4), "lam": (-4, 4)}
    return pylcp.BiparametricQP(P, q, rng.normal(size=(n, n)), rng.random(n), lb=-1, ub=1, **changes)


def copositive_qp(n, stationary, seed):
    """The two unbounded families of Section 4.5 of Hu's thesis."""
    rng = np.random.default_rng(seed)
    P = np.triu(rng.integers(0, 51, (n, n)))
    P, q = P + np.triu(P, 1).T, np.append([-2, 1], rng.integers(-20, 21, n - 2))
    P[:2, :2] = [[25, -25], [-25, 25]]
    if stationary:
        P[:3, :3] = [[25, -25, 50], [-25, 25, -25], [50, -25, 25]]
        q = -P[:, :3].sum(axis=1)
    return pylcp.QP(P, q, lb=0)
