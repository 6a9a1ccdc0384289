import numpy as np
import pytest
from scipy.linalg.blas import dger

import pylcp
from bench import instances, peers
from bench.conftest import timed
from pivot import Tableau


def checker(M, q):
    def check(name, answer):
        z = answer.z if name == "pylcp" else answer
        assert np.abs(np.minimum(z, M @ z + q)).max() < 1e-5 and (name != "pylcp" or answer.success), name

    return check


def lemkes(M, q, target):
    siconos = peers.siconos(M, q)
    return {"QuantEcon": (peers.quantecon(M, q), target)} | ({"Siconos": (siconos, None)} if siconos else {})


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("n", "target"), [(50, 1.5), (200, 2.5), (1000, 5)])
def test_lemke_on_degenerate_kkt(race, n, target, seed):
    M, q = instances.kkt_lcp(n, seed)
    rivals = lemkes(M, q, target) if n < 1000 else {"QuantEcon": (peers.quantecon(M, q), target)}
    race(f'`"lemke"`, degenerate KKT, n = {n}', lambda: pylcp.solve_lcp(M, q, method="lemke"), rivals, checker(M, q))


@pytest.mark.parametrize(("n", "target"), [(10, 1 / 1.5), (200, 4), (1000, 12)])
def test_positive_definite(race, n, target):
    M, q = instances.definite_lcp(n)
    rivals = lemkes(M, q, target) | {"DAQP": (peers.daqp(M, q, M[:0], q[:0], 0 * q), 1 if n > 10 else None)}
    race(f"Positive definite LCP, n = {n}", lambda: pylcp.solve_lcp(M, q), rivals, checker(M, q))


def test_nonsymmetric_monotone(race):
    M, q = instances.definite_lcp(1000, skew=1)
    race(
        "Nonsymmetric monotone LCP, n = 1000",
        lambda: pylcp.solve_lcp(M, q),
        {"QuantEcon": (peers.quantecon(M, q), 8)},
        checker(M, q),
    )


def test_batch(race):
    from quantecon.optimize import lcp_lemke

    M, Q = instances.definite_lcp(10)[0], np.random.default_rng(0).normal(size=(100_000, 10))
    lcp_lemke(M, Q[0])

    def check(name, z):
        assert np.abs(np.minimum(z, z @ M.T + Q)).max() < 1e-6

    def batch(threads):
        return lambda: pylcp.solve_lcp_batch(M, Q, threads=threads).z

    race(
        "Batch of 100,000, n = 10",
        batch(1),
        {"a loop over QuantEcon": (lambda: np.array([lcp_lemke(M, q).z for q in Q]), 4)},
        check,
    )
    race("The batch on two threads", batch(2), {"one thread": (batch(1), 1.7)}, check, 0.5)


def test_warm_solver(race):
    M, q = instances.definite_lcp(200)
    path, solver = q + np.cumsum(0.005 * np.random.default_rng(0).normal(size=(100, 200)), axis=0), pylcp.LCPSolver(M)
    cold = {"our cold solves": (lambda: [pylcp.solve_lcp(M, q) for q in path][-1].z, 5)}
    race("`LCPSolver`, 100 steps, n = 200", lambda: [solver.solve(q) for q in path][-1], cold, checker(M, path[-1]))


@pytest.mark.parametrize("n", [64, 200, 500, 2000])
def test_one_pivot(race, figure, n):
    M, q = instances.definite_lcp(n)
    t, A = Tableau(M, q), np.asfortranarray(M)

    def pivots():
        for i in range(64):
            t.pivot(n + i, i)
        for i in range(64):
            t.pivot(i, n + i)

    def updates():
        for _ in range(128):
            dger(1e-9, q, q, 1, 1, A, 1, 1, 1)

    times = race(f"128 pivots, n = {n}", pivots, {"BLAS `dger`": (updates, 1)})
    np.testing.assert_allclose(t.matrix, M, atol=1e-7)
    figure(f"Pivot, n = {n}: Gflop/s", 128 * 2e-9 * n * n / times["pylcp"])
    if n == 2000:
        big = np.ones(50_000_000)
        figure("This machine: `dgemm`, Gflop/s", 2e-9 * n**3 / timed(lambda: M @ M, 1)[0])
        figure(
            "This machine: memory read and written, GB/s",
            16e-9 * len(big) / timed(lambda: np.multiply(big, 1.0, out=big))[0],
        )


def test_sparse_obstacle(race, figure):
    M, q = instances.obstacle_lcp(317)
    rival = {"PIQP": (peers.piqp(pylcp.QP(M, q, lb=0)), 1)}
    race("Sparse obstacle, n = 100,489", lambda: pylcp.solve_lcp(M, q), rival, checker(M, q))
    figure(
        "Sparse obstacle: peak MB",
        peers.peak_megabytes("M, q = obstacle_lcp(317)", "pylcp.solve_lcp(M, q)")[1],
        "<= 1000",
    )


@pytest.mark.parametrize("method", ["auto", "lemke"])
def test_dense_memory(figure, method):
    extra = peers.peak_megabytes("M, q = definite_lcp(2000)", f"pylcp.solve_lcp(M, q, method='{method}')")[0]
    figure("Dense solve: extra memory over 8n² bytes", extra / 32, "<= 3")
