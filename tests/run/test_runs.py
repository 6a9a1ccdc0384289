"""What every solver shares: limits, interrupts, callbacks, threads, executors and memory."""

import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import pylcp
from tests.support import adelgren, box_qp, checked, definite, one_of_each, random_lpcc


def murty(n):
    """Lemke's method and least-index rules need 2^n pivots here."""
    return pylcp.LCP(np.eye(n) + 2 * np.tril(np.ones((n, n)), -1), -np.cumsum(2.0 ** np.arange(n, 0, -1)))


ENDLESS = [
    (murty(36), "lemke"),
    (random_lpcc(150, 300, 150), "branch"),
    (random_lpcc(150, 300, 150), "benders"),
    (box_qp(250), "branch"),
    (box_qp(70), "benders"),
    (
        pylcp.QP(box_qp(120).P, np.ones(120), np.random.default_rng(0).random((9, 120)), np.full(9, 20), lb=0, ub=1),
        "branch",
    ),
]


@pytest.mark.parametrize("problem", one_of_each(), ids=lambda p: type(p).__name__)
def test_a_spent_limit_stops_every_solver(problem):
    assert pylcp.solve(problem, max_iter=0).status == pylcp.solve(problem, time_limit=0).status == "limit"


@pytest.mark.parametrize(("problem", "method"), ENDLESS)
def test_time_limit_and_ctrl_c_end_an_endless_run(problem, method):
    assert pylcp.solve(problem, method=method, time_limit=0.2).status == "limit"
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        pylcp.solve(problem, method=method, threads=2, time_limit=100)
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(("problem", "method"), [*ENDLESS[1:], (adelgren(), "sweep")])
def test_an_exception_in_a_callback_propagates(problem, method):
    with pytest.raises(ZeroDivisionError):
        pylcp.solve(problem, method=method, callback=lambda _: 1 / 0, progress=True)


def test_a_callback_can_stop_the_run():
    assert pylcp.solve(box_qp(250), callback=lambda progress: progress.nodes > 0).status == "limit"


def fingerprint(result):
    return (
        [np.asarray(getattr(result, name, None)).tolist() for name in ("status", "x", "z", "breakpoints")],
        result.stats.pivots,
        result.stats.nodes,
    )


def test_concurrent_calls_repeat_the_serial_answers_exactly():
    rng = np.random.default_rng(0)
    problems = [
        *one_of_each(),
        random_lpcc(20, 40, 20),
        box_qp(50),
        pylcp.LCP(definite(rng, 150), rng.normal(size=150)),
    ] * 3
    with ThreadPoolExecutor(4) as pool:
        assert list(map(fingerprint, pylcp.solve_many(problems, executor=pool))) == list(
            map(fingerprint, pylcp.solve_many(problems))
        )


def assert_serial_answers(executor):
    for problem in (random_lpcc(60, 120, 40, 2), box_qp(70)):
        assert checked(problem, executor=executor, certify=True).objective == pytest.approx(
            checked(problem).objective, rel=2e-6
        )
    assert checked(adelgren(), executor=executor).breakpoints == pytest.approx(checked(adelgren()).breakpoints)
    assert [r.status for r in pylcp.solve_many(one_of_each(), executor=executor)] == ["solved"] * len(one_of_each())


def test_process_pool():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert_serial_answers(pool)


def test_dask_cluster_that_loses_a_worker():
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with cluster, Client(cluster) as client:
        assert_serial_answers(client.get_executor())
        victims, problem = list(client.run(os.getpid).values())[:1], box_qp(90)

        def lose_a_worker(progress):
            if progress.nodes > 100 and victims:
                threading.Timer(0.02, os.kill, (victims.pop(), signal.SIGKILL)).start()

        result = checked(problem, executor=client, callback=lose_a_worker)
        assert not victims and result.objective == pytest.approx(checked(problem).objective, rel=2e-6)


def test_absurd_sizes_raise_cleanly():
    from scipy.sparse import eye_array

    with pytest.raises(pylcp.InputError, match="dense tableau"):
        pylcp.solve_lcp(eye_array(10**6), np.ones(10**6), method="lemke")
    with pytest.raises(pylcp.InputError, match="at most"):
        pylcp.solve_global_qp(-eye_array(10**6), np.ones(10**6), lb=0, ub=1)
    with pytest.raises((MemoryError, pylcp.InputError)):
        pylcp.solve_biparametric_qp(eye_array(10**6), np.ones(10**6), dq=np.ones(10**6))
