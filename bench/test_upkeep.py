"""Import time, memory over many solves, how promptly limits act, and growth with size."""

import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial

import numpy as np
import pytest
from tests.test_runs import ENDLESS

import pylcp
from bench import instances, peers
from bench.conftest import timed


def test_import_time(figure):
    def seconds(module):
        script = f"import time; t = time.perf_counter(); import {module}; print(time.perf_counter() - t)"
        return float(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout)

    ours, theirs = np.min([(seconds("pylcp"), seconds("scipy.linalg")) for _ in range(7)], axis=0)
    figure("`import pylcp` over `import scipy.linalg`", ours / theirs, "<= 1.3")


def test_memory_does_not_grow(figure):
    setup = "from tests.support import one_of_each\nP = one_of_each()\nfor p in P * 100: pylcp.solve(p)"
    work = "for _ in range(900_000): pylcp.solve(P[0])\nfor p in [P[1], P[2], P[4]] * 33_000 + P * 500: pylcp.solve(p)"
    figure("Growth over a million solves, MB", peers.peak_megabytes(setup, work)[0], "<= 5")


LONG = [
    *ENDLESS,
    (pylcp.LCP(*instances.kkt_lcp(2000)), "auto"),
    (pylcp.LCP(*instances.obstacle_lcp(317)), "auto"),
    (pylcp.QP(*instances.dense_qp(1000)), "auto"),
    (pylcp.LP(*instances.dense_lp(2000), lb=0), "auto"),
    (instances.biobjective_lcp(600), "auto"),
    (instances.biparametric_qp(120), "auto"),
]


@pytest.mark.parametrize(("problem", "method"), LONG)
def test_limits_act_promptly(figure, problem, method):
    pylcp.solve(problem, method=method, time_limit=0)
    start = time.perf_counter()
    assert pylcp.solve(problem, method=method, time_limit=0.4).status == "limit"
    figure("Longest overrun of `time_limit`, s", time.perf_counter() - start - 0.4, "<= 0.2")
    signal.signal(signal.SIGINT, signal.default_int_handler)
    start = time.perf_counter()
    threading.Timer(0.4, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        pylcp.solve(problem, method=method)
    figure("Longest delay of Ctrl-C, s", time.perf_counter() - start - 0.4, "<= 0.2")


GROWING = {
    "positive definite LCP": (lambda n: partial(pylcp.solve_lcp, *instances.definite_lcp(n)), 400, 3),
    "Lemke's method": (lambda n: partial(pylcp.solve_lcp, *instances.kkt_lcp(n), method="lemke"), 200, 3),
    "dense QP": (lambda n: partial(pylcp.solve_qp, *instances.dense_qp(n)), 100, 3),
    "dense LP": (lambda n: partial(pylcp.solve_lp, *instances.dense_lp(n), lb=0), 200, 3.5),
    "QCQP": (lambda n: partial(pylcp.solve, instances.ferland_qcqp(n // 3, n, 5000)), 300, 3),
    "efficient frontier": (lambda n: partial(pylcp.models.efficient_frontier, *instances.market(n)), 200, 3),
    "sparse obstacle": (lambda n: partial(pylcp.solve_lcp, *instances.obstacle_lcp(int(n**0.5))), 30_000, 1.5),
}


@pytest.mark.parametrize("name", GROWING)
def test_growth(figure, name):
    make, n, power = GROWING[name]
    (small, _), (large, result) = timed(make(n)), timed(make(10 * n))
    assert result.success
    figure(f"Exponent of time from n = {n} to {10 * n}: {name}", np.log10(large / small), f"<= {power}")
