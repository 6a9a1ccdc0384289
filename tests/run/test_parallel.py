"""Threads, processes and clusters give the answers of a serial run."""

import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import pylcp
from pylcp._run import Run
from tests.support import adelgren, box_qp, checked, definite, one_of_each, random_lpcc

#: Two searches may each stop anywhere within the default gap of the optimum.
TWO_GAPS = 2e-6


def fingerprint(result):
    """The answer and the work, in a form that can be compared exactly."""
    answer = [np.asarray(getattr(result, name, None)).tolist() for name in ("status", "x", "z", "breakpoints")]
    return answer, result.stats.pivots, result.stats.nodes


def test_concurrent_calls_repeat_the_serial_answers_exactly():
    rng = np.random.default_rng(0)
    larger = [random_lpcc(20, 40, 20), box_qp(50), pylcp.LCP(definite(rng, 150), rng.normal(size=150))]
    problems = 3 * [*one_of_each(), *larger]
    with ThreadPoolExecutor(4) as pool:
        concurrent = pylcp.solve_many(problems, executor=pool)
    serial = pylcp.solve_many(problems)
    assert list(map(fingerprint, concurrent)) == list(map(fingerprint, serial))


def blas_threads():
    """The most threads that each loaded BLAS may use."""
    return [library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"]


def test_blas_has_one_thread_while_ours_run_and_then_gets_its_own_back():
    run = Run((), {})

    def after_an_overlapping_run():
        run.together([blas_threads, blas_threads])
        return blas_threads()

    with threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        if not before:
            pytest.skip("threadpoolctl controls no BLAS here")
        during, _ = run.together([after_an_overlapping_run, blas_threads])
        assert 1 in during
        assert blas_threads() == before


def assert_serial_answers(executor):
    for problem in (random_lpcc(60, 120, 40, 2), box_qp(70)):
        spread = checked(problem, executor=executor, certify=True)
        assert spread.objective == pytest.approx(checked(problem).objective, rel=TWO_GAPS)

    path = checked(adelgren(), executor=executor)
    assert path.breakpoints == pytest.approx(checked(adelgren()).breakpoints)

    problems = one_of_each()
    results = pylcp.solve_many(problems, executor=executor)
    assert [result.status for result in results] == ["solved"] * len(problems)


def test_process_pool():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert_serial_answers(pool)


@pytest.fixture
def dask_client():
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with cluster, Client(cluster) as client:
        yield client


def test_dask_cluster_that_loses_a_worker(dask_client):
    assert_serial_answers(dask_client.get_executor())
    worker_ids = list(dask_client.run(os.getpid).values())
    still_to_lose = worker_ids[:1]

    def lose_a_worker(progress):
        if progress.nodes > 100 and still_to_lose:
            threading.Timer(0.02, os.kill, (still_to_lose.pop(), signal.SIGKILL)).start()

    problem = box_qp(90)
    result = checked(problem, executor=dask_client, callback=lose_a_worker)
    assert not still_to_lose
    assert result.objective == pytest.approx(checked(problem).objective, rel=TWO_GAPS)
