"""Limits and Ctrl-C hold for the whole call, wherever its parts run."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

import pylcp


def parity(n=41):
    """Binary variables that sum to n/2. It is infeasible, and a search takes very long to prove that."""
    rows = [np.full(n, 2), np.full(n, -2)]
    return pylcp.LPCC([0], np.zeros(n), None, rows, [n, -n], np.ones(n), None, -np.eye(n), lb=0, ub=0)


def path(n=40):
    """It has 39 pieces."""
    rng = np.random.default_rng(0)
    B, D, q, dq = (rng.normal(size=shape) for shape in ((n, n), (n, n), n, n))
    return pylcp.ParametricLCP(B @ B.T + np.eye(n), q, dM=D - D.T, dq=dq, interval=(-3, 3))


class Interrupted(ThreadPoolExecutor):
    """Ctrl-C is pressed once, just as the solve hands over its first task."""

    armed = False

    def submit(self, *args, **keywords):
        future = super().submit(*args, **keywords)
        if self.armed:
            self.armed = False
            signal.raise_signal(signal.SIGINT)
        return future


@contextmanager
def busy(executor):
    """The only worker has other work for five seconds. The block must not wait for it."""
    release = threading.Event()
    with executor:
        other_work = executor.submit(release.wait, 5)
        try:
            yield executor
            assert not other_work.done(), "the solve waited for the executor"
        finally:
            release.set()


# Limits hold for the whole solve, wherever its parts run.


def test_max_iter_is_shared_by_the_tasks_of_an_executor():
    with ThreadPoolExecutor(1) as executor:
        result = pylcp.solve(path(), max_iter=20, executor=executor)
    assert result.status == "limit"
    assert result.stats.pivots <= 20


@pytest.mark.parametrize("problem", [path, parity])
def test_time_limit_holds_while_tasks_wait_for_a_worker(problem):
    with busy(ThreadPoolExecutor(1)) as executor:
        pylcp.solve(problem(), time_limit=0.5, executor=executor)


# Ctrl-C. Each scene runs in a process of its own.


def press_ctrl_c_soon():
    """From another process, since a thread cannot act while compiled code holds the GIL."""
    code = f"import os, signal, time; time.sleep(0.5); os.kill({os.getpid()}, signal.SIGINT)"
    return subprocess.Popen([sys.executable, "-c", code])


def benders_raises_keyboard_interrupt():
    """About half of the time goes to the master problem, so some of the presses land there."""
    for _ in range(15):
        with press_ctrl_c_soon(), pytest.raises(KeyboardInterrupt):
            pylcp.solve(parity(), method="benders", sparsify=False, time_limit=10)
        assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])


def benders_ends_as_limit():
    for _ in range(15):
        with pylcp.interrupt_as_limit(), press_ctrl_c_soon():
            result = pylcp.solve(parity(), method="benders", sparsify=False, time_limit=10)
        assert result.status == "limit"
        assert result.stats.seconds < 10


def solve_many_goes_no_further():
    presses = [signal.SIGINT]

    def press_once(_):
        if presses:
            signal.raise_signal(presses.pop())

    with pylcp.interrupt_as_limit():
        results = pylcp.solve_many([parity()] * 3, max_iter=5000, callback=press_once)
    assert [result.status for result in results] == ["limit"] * 3
    assert results[-1].stats.nodes < 1000, "the last problem ran on after Ctrl-C"


def solve_many_drops_its_waiting_tasks():
    with busy(Interrupted(1)) as executor, pylcp.interrupt_as_limit():
        executor.armed = True
        results = pylcp.solve_many([path()] * 3, executor=executor)
    assert [result.status for result in results] == ["limit"] * 3


def a_path_drops_its_waiting_tasks():
    with busy(Interrupted(1)) as executor, pylcp.interrupt_as_limit():
        executor.armed = True
        result = pylcp.solve(path(), executor=executor)
    assert result.status == "limit"


def a_terminal_interrupts_the_workers_too():
    os.setsid()
    with ProcessPoolExecutor(1) as executor:
        executor.submit(pylcp.solve, parity(3)).result()
        threading.Timer(0.5, os.killpg, (os.getpid(), signal.SIGINT)).start()
        with pylcp.interrupt_as_limit():
            (result,) = pylcp.solve_many([parity()], executor=executor, time_limit=60)
    assert result.status == "limit" and result.stats.seconds < 30


SCENES = [
    a_terminal_interrupts_the_workers_too,
    benders_raises_keyboard_interrupt,
    benders_ends_as_limit,
    solve_many_goes_no_further,
    solve_many_drops_its_waiting_tasks,
    a_path_drops_its_waiting_tasks,
]


@pytest.mark.parametrize("scene", SCENES)
def test_ctrl_c(scene):
    child = subprocess.run([sys.executable, __file__, scene.__name__], capture_output=True, text=True, timeout=120)
    assert child.returncode == 0, child.stderr


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    pylcp.solve(parity(3), method="benders")  # so that no press lands in an import
    globals()[sys.argv[1]]()
