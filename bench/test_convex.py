import numpy as np
import pytest
from scipy.optimize import linprog

import pylcp
from bench import instances, peers
from bench.conftest import timed
from tests.support import references


def agreeing(objective, best, tolerance=1e-5):
    def check(name, answer):
        assert name != "pylcp" or answer.success
        assert objective(answer.x if name == "pylcp" else answer) == pytest.approx(
            best, rel=tolerance, abs=tolerance
        ), name

    return check


@pytest.mark.parametrize("d", [5000, 3000, 1000])
@pytest.mark.parametrize(("m", "n"), [(10, 30), (15, 50), (100, 300)])
def test_ferland(race, figure, m, n, d):
    p = instances.ferland_qcqp(m, n, d)
    rivals = {name: (call, None) for name, call in peers.conic(p).items()}
    check = agreeing(p.c.dot, pylcp.solve(p).objective)
    times = race(f"QCQP {m} × {n}", lambda: pylcp.solve_qcqp(p.c, p.P, p.d, p.G, p.h, lb=p.lb), rivals, check)
    figure("QCQP: ratio to the faster peer", min(times["ECOS"], times["Clarabel"]) / times["pylcp"], ">= 8", geometric)
    for method in ("ferland", "ferland-nonneg"):
        took, answer = timed(lambda method=method: pylcp.solve(p, method=method))
        check("pylcp", answer)
        figure(f'QCQP {m} × {n}, `"{method}"`: ms', 1e3 * took, rule=geometric)


def geometric(values):
    return float(np.exp(np.mean(np.log(values))))


@pytest.mark.parametrize("n", [10, 20, 50, 100, 200, 500])
def test_dense_qp(race, n):
    P, q, G, h = instances.dense_qp(n)
    check = agreeing(pylcp.QP(P, q).objective, pylcp.solve_qp(P, q, G, h).objective)
    race("Dense QP, n = 10 to 500", lambda: pylcp.solve_qp(P, q, G, h), {"DAQP": (peers.daqp(P, q, G, h), 1)}, check)


@pytest.mark.parametrize("n", [10, 20, 50, 100, 200, 500])
def test_warm_mpc(race, n):
    P, G, data = instances.mpc_sequence(n)
    solver, last = pylcp.QPSolver(P, G), pylcp.QP(P, data[-1][0], G, data[-1][1])
    rival, check = {"DAQP": (peers.daqp_sequence(P, G, data), 1)}, agreeing(last.objective, pylcp.solve(last).objective)
    race("Warm MPC, 30 steps, n = 10 to 500", lambda: [solver.solve(q, h) for q, h in data][-1], rival, check)


def is_small(row):
    return max(int(row["variables"]), int(row["constraints"])) <= 1000


@pytest.mark.parametrize("row", references("qp", is_small))
def test_small_maros_meszaros(race, row):
    p = pylcp.read(row["path"])
    race(
        "The 47 small Maros–Mészáros",
        lambda: pylcp.solve(p),
        {"PIQP": (peers.piqp(p), 1)},
        agreeing(p.objective, float(row["minimum"])),
        0.03,
    )


@pytest.mark.parametrize("row", references("qp", lambda row: row["minimum"] and not is_small(row)))
def test_large_maros_meszaros(figure, row):
    result = pylcp.solve(pylcp.read(row["path"]), time_limit=60)
    matched = result.success and result.objective == pytest.approx(float(row["minimum"]), rel=1e-6, abs=1e-6)
    figure("Larger Maros–Mészáros: share that reach the reference", matched, ">= 0.85", np.mean)
    figure("Larger Maros–Mészáros: longest run, s", result.stats.seconds, "<= 60")


@pytest.mark.parametrize("n", [10, 50, 100, 200])
def test_dense_lp(race, n):
    c, G, h = instances.dense_lp(n)
    check = agreeing(c.dot, linprog(c, G, h).fun)
    race(
        "Dense LP up to 200 × 200",
        lambda: pylcp.solve_lp(c, G, h, lb=0),
        {"`linprog`": (lambda: linprog(c, G, h).x, 5)},
        check,
    )


@pytest.mark.parametrize("n", [2, 5, 10, 30])
def test_munapo_kumar_is_seldom_exact(figure, n):
    for seed in range(200):
        rng, (P, _) = np.random.default_rng(seed), instances.definite_lcp(n, seed)
        result = pylcp.solve_qp(
            P, -3 * rng.random(n), rng.random((n, n)), rng.random(n) * n, lb=0, method="munapo-kumar"
        )
        assert result.success
        figure(
            f"Munapo–Kumar, n = {n}: share in which the LP alone is exact", result.stats.heuristic_exact, rule=np.mean
        )
