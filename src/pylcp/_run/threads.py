"""Tasks on threads of our own."""

import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache
from typing import TYPE_CHECKING, TypeVar

from pivot._core.budget import Limits

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

Answer = TypeVar("Answer")


def run_on_threads(tasks: Sequence[Callable[[], Answer]], limits: Limits) -> list[Answer]:
    """The answer of each task. The first exception halts the limits, so that the others end before it is raised."""
    from concurrent.futures import ThreadPoolExecutor, as_completed

    with _single_threaded_blas, ThreadPoolExecutor(len(tasks)) as pool:
        try:
            futures = [pool.submit(task) for task in tasks]
            for future in as_completed(futures):
                future.result()
        except BaseException:
            limits.halt()
            raise
    return [future.result() for future in futures]


@cache
def _thread_pools() -> "ThreadpoolController":
    """Finding the loaded libraries is slow, so it is done once."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _SingleThreadedBlas:
    """Keeps BLAS from starting threads inside ours.

    The setting is the process's, so of overlapping runs the first makes it and the last takes it back.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._setting = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                self._setting.enter_context(_thread_pools().limit(limits=1, user_api="blas"))
            self._users += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._setting.close()


_single_threaded_blas = _SingleThreadedBlas()
