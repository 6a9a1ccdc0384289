"""Import time, memory over many solves, how promptly limits act, and growth with size."""

import os
import signal
import threading
import time
from functools import partial

import numpy as np
import pytest

import pylcp
from bench import instances
from bench.measure import output_of, timed, usage
from tests.run.long_runs import ENDLESS

WARM_UP = """
from tests.support import one_of_each
problems = one_of_each()
lcp, lp, qp, _, qcqp, *_ = problems
for problem in problems * 100:
    pylcp.solve(problem)
"""
MILLION_SOLVES = """
for _ in range(900_000):
    pylcp.solve(lcp)
for problem in [lp, qp, qcqp] * 33_000 + problems * 500:
    pylcp.solve(problem)
"""
#: The seconds after which a long run is told to stop.
STOP_AFTER = 0.4


def test_import_time(figure):
    def seconds(module):
        script = f"import time; t = time.perf_counter(); import {module}; print(time.perf_counter() - t)"
        return float(output_of(script))

    ours, theirs = np.min([(seconds("pylcp"), seconds("scipy.linalg")) for _ in range(7)], axis=0)
    figure("`import pylcp` over `import scipy.linalg`", ours / theirs, "<= 1.3")


def test_memory_does_not_grow(figure):
    figure("Growth over a million solves, MB", usage(WARM_UP, MILLION_SOLVES).extra_megabytes, "<= 5")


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
    assert pylcp.solve(problem, method=method, time_limit=STOP_AFTER).status == "limit"
    figure("Longest overrun of `time_limit`, s", time.perf_counter() - start - STOP_AFTER, "<= 0.2")
    signal.signal(signal.SIGINT, signal.default_int_handler)
    start = time.perf_counter()
    threading.Timer(STOP_AFTER, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        pylcp.solve(problem, method=method)
    figure("Longest delay of Ctrl-C, s", time.perf_counter() - start - STOP_AFTER, "<= 0.2")


#: By name: what makes the call for a size, the smaller size, and the exponent that we aim for.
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
    small = timed(make(n))
    large = timed(make(10 * n))
    assert large.answer.success
    figure(f"Exponent of time from n = {n} to {10 * n}: {name}", np.log10(large.seconds / small.seconds), f"<= {power}")
