"""Tasks on an executor, under the limits of the run that sends them."""

import os
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from pivot._core.budget import Limits

if TYPE_CHECKING:
    from concurrent.futures import Future

Item = TypeVar("Item")
Answer = TypeVar("Answer")

#: The limits of every run that starts in this context, so that an interrupt can halt them.
watched: ContextVar[list[Limits] | None] = ContextVar("watched", default=None)

#: How often, in seconds, a run that waits for its tasks looks at its own limits.
_POLL = 0.02
#: The seconds that tasks under way get to hand in what they have, once the run is over.
_GRACE = 0.15
#: By errand, the limits of those of its tasks that run in the process that sent them.
_local_tasks: dict[tuple[int, int, float], list[Limits]] = {}
_serial = count()


class Errand(NamedTuple):
    """What a task takes along of its run's limits. It may wait for a worker, so it also has the time of day to end."""

    key: tuple[int, int, float]
    seconds: float
    deadline: float

    @property
    def is_local(self) -> bool:
        return self.key[0] == os.getpid()

    @property
    def seconds_left(self) -> float:
        recalled = self.is_local and self.key not in _local_tasks
        return 0.0 if recalled else max(0.0, min(self.seconds, self.deadline - time.time()))

    def limits(self, max_iter: int | None = None) -> Limits:
        limits = Limits(max_iter, self.seconds_left)
        _local_tasks.get(self.key, []).append(limits)
        return limits

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Runs that start in this block are halted with the errand."""
        token = watched.set(_local_tasks.get(self.key))
        try:
            yield
        finally:
            watched.reset(token)


def _answer(future: "Future[Answer]", limits: Limits) -> Answer | None:
    """A terminal sends Ctrl-C to the workers too. If it has ended the run, what it did to them is no error."""
    from concurrent.futures import BrokenExecutor

    if isinstance(future.exception(), KeyboardInterrupt | BrokenExecutor) and limits.seconds_left <= 0:
        return None
    return future.result()


def run_tasks(
    executor: Any, task: Callable[[Item, Errand], Answer], items: Sequence[Item], limits: Limits
) -> list[Answer | None]:
    """The answer to each item, or None where the limits ended the wait for it. An exception ends every task."""
    from concurrent.futures import FIRST_EXCEPTION, wait

    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    now, seconds = time.time(), limits.seconds_left
    errand = Errand((os.getpid(), next(_serial), now), seconds, now + seconds)
    _local_tasks[errand.key] = []
    futures: list[Future[Answer]] = []
    try:
        futures.extend(executor.submit(task, item, errand) for item in items)
        waiting = set(futures)
        while waiting and limits.seconds_left > 0:
            done, waiting = wait(waiting, _POLL, FIRST_EXCEPTION)
            for future in done:
                _answer(future, limits)
    finally:
        for task_limits in _local_tasks.pop(errand.key):
            task_limits.halt()
        under_way = [future for future in futures if not (future.done() or future.cancel())]
    wait(under_way, _GRACE)
    return [_answer(future, limits) if future.done() and not future.cancelled() else None for future in futures]


def call_pickled(task: bytes, item: bytes, errand: Errand) -> Any:
    return pickle.loads(task)(pickle.loads(item), errand)
