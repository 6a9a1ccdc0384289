"""Ctrl-C ends the whole call, wherever its parts run."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import pylcp
from tests.run.long_runs import ENDLESS, busy, long_path, parity
from tests.support import ROOT


@pytest.fixture
def ctrl_c_raises():
    """A process that was started in the background ignores the signal."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.mark.usefixtures("ctrl_c_raises")
@pytest.mark.parametrize(("problem", "method"), ENDLESS)
def test_ctrl_c_ends_an_endless_run(problem, method):
    pylcp.solve(problem, method=method, time_limit=0.05)  # so that the press lands in no import
    press = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    try:
        with pytest.raises(KeyboardInterrupt):
            press.start()
            pylcp.solve(problem, method=method, threads=2, time_limit=100)
    finally:
        press.cancel()


@pytest.mark.usefixtures("ctrl_c_raises")
def test_ctrl_c_before_any_solve_is_no_limit():
    with pytest.raises(KeyboardInterrupt), pylcp.interrupt_as_limit():
        signal.raise_signal(signal.SIGINT)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


# Each of the scenes below runs in a process of its own.


class Interrupted(ThreadPoolExecutor):
    """Ctrl-C is pressed once, just as the solve hands over its first task."""

    armed = False

    def submit(self, *args, **keywords):
        future = super().submit(*args, **keywords)
        if self.armed:
            self.armed = False
            signal.raise_signal(signal.SIGINT)
        return future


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

    def press_once(progress):
        if presses:
            signal.raise_signal(presses.pop())

    with pylcp.interrupt_as_limit():
        results = pylcp.solve_many([parity()] * 3, max_iter=5000, callback=press_once)
    assert [result.status for result in results] == ["limit"] * 3
    assert results[-1].stats.nodes < 1000, "the last problem ran on after Ctrl-C"


def solve_many_drops_its_waiting_tasks():
    with busy(Interrupted(1)) as executor, pylcp.interrupt_as_limit():
        executor.armed = True
        results = pylcp.solve_many([long_path()] * 3, executor=executor)
    assert [result.status for result in results] == ["limit"] * 3


def a_path_drops_its_waiting_tasks():
    with busy(Interrupted(1)) as executor, pylcp.interrupt_as_limit():
        executor.armed = True
        result = pylcp.solve(long_path(), executor=executor)
    assert result.status == "limit"


def a_terminal_interrupts_the_workers_too():
    os.setsid()  # a group of its own, so that the signal reaches only this process and its worker
    with ProcessPoolExecutor(1) as executor:
        executor.submit(pylcp.solve, parity(3)).result()
        threading.Timer(0.5, os.killpg, (os.getpid(), signal.SIGINT)).start()
        with pylcp.interrupt_as_limit():
            (result,) = pylcp.solve_many([parity()], executor=executor, time_limit=60)
    assert result.status == "limit"
    assert result.stats.seconds < 30


SCENES = [
    a_terminal_interrupts_the_workers_too,
    benders_raises_keyboard_interrupt,
    benders_ends_as_limit,
    solve_many_goes_no_further,
    solve_many_drops_its_waiting_tasks,
    a_path_drops_its_waiting_tasks,
]


@pytest.mark.parametrize("scene", SCENES)
def test_scene(scene):
    command = [sys.executable, "-m", "tests.run.test_interrupts", scene.__name__]
    child = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert child.returncode == 0, child.stderr


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    pylcp.solve(parity(3), method="benders")  # so that no press lands in an import
    globals()[sys.argv[1]]()
