"""Tasks on an executor, under the limits of the run that sends them."""

import os
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from itertools import count
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar

from pivot._core.budget import Limits
from pylcp._run.interrupt import collecting_limits

if TYPE_CHECKING:
    from concurrent.futures import Future

Item = TypeVar("Item")
Answer = TypeVar("Answer")

#: How often, in seconds, a run that waits for its tasks looks at its own limits.
POLL_SECONDS = 0.02
#: The time that tasks under way get to hand in what they have, once the run is over.
GRACE_SECONDS = 0.15


class Executor(Protocol):
    """A `concurrent.futures.Executor`, or a Dask client."""

    def submit(self, task: Callable[..., Answer], /, *arguments: object) -> "Future[Answer]": ...


class ErrandKey(NamedTuple):
    """What tells one errand from every other, in any process."""

    sender: int  # the id of its process
    serial: int
    sent_at: float


#: For each errand that this process has under way, the limits of those of its tasks that also run here.
_local_tasks: dict[ErrandKey, list[Limits]] = {}
_serials = count()


class Errand(NamedTuple):
    """What a task takes along of its run's limits. It may wait for a worker, so it also has the time of day to end."""

    key: ErrandKey
    seconds: float
    deadline: float

    @property
    def is_local(self) -> bool:
        """Whether this is the process that sent the errand."""
        return self.key.sender == os.getpid()

    @property
    def seconds_left(self) -> float:
        recalled = self.is_local and self.key not in _local_tasks
        if recalled:
            return 0.0
        return max(0.0, min(self.seconds, self.deadline - time.time()))

    def limits(self, max_iter: int | None = None) -> Limits:
        """Limits for one task. In the sender's process they are halted with the errand."""
        limits = Limits(max_iter, self.seconds_left)
        _local_tasks.get(self.key, []).append(limits)
        return limits

    def watching(self) -> AbstractContextManager[None]:
        """Runs that start in this block are halted with the errand."""
        return collecting_limits(_local_tasks.get(self.key))


def run_tasks(
    executor: Executor, task: Callable[[Item, Errand], Answer], items: Sequence[Item], limits: Limits
) -> list[Answer | None]:
    """The answer to each item, or None where the limits ended the wait for it. An exception ends every task."""
    from concurrent.futures import wait

    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor(pure=False)
    errand = _send_errand(limits)
    futures: list[Future[Answer]] = []
    try:
        for item in items:
            futures.append(executor.submit(task, item, errand))
        _wait_within_limits(futures, limits)
    finally:
        _recall(errand)
        under_way = _cancel_waiting(futures)
    wait(under_way, GRACE_SECONDS)
    return [_answer(future, limits) for future in futures]


def _send_errand(limits: Limits) -> Errand:
    now = time.time()
    seconds = limits.seconds_left
    key = ErrandKey(os.getpid(), next(_serials), now)
    _local_tasks[key] = []
    return Errand(key, seconds, now + seconds)


def _recall(errand: Errand) -> None:
    """Halt the errand's tasks in this process, and leave no time to those that start here later."""
    for limits in _local_tasks.pop(errand.key):
        limits.halt()


def _wait_within_limits(futures: "list[Future[Answer]]", limits: Limits) -> None:
    """Wait until all are done or the time is up. The first exception of a task is raised at once."""
    from concurrent.futures import FIRST_EXCEPTION, wait

    waiting = set(futures)
    while waiting and limits.seconds_left > 0:
        done, waiting = wait(waiting, POLL_SECONDS, FIRST_EXCEPTION)
        for future in done:
            if not _was_interrupted(future, limits):
                future.result()


def _cancel_waiting(futures: "list[Future[Answer]]") -> "list[Future[Answer]]":
    """Cancel the tasks that have no worker yet, and return those that are under way."""
    return [future for future in futures if not (future.done() or future.cancel())]


def _was_interrupted(future: "Future[Answer]", limits: Limits) -> bool:
    """A terminal sends Ctrl-C to the workers too. If it has ended the run, what it did to them is no error."""
    from concurrent.futures import BrokenExecutor

    return isinstance(future.exception(), KeyboardInterrupt | BrokenExecutor) and limits.seconds_left <= 0


def _answer(future: "Future[Answer]", limits: Limits) -> Answer | None:
    if not future.done() or future.cancelled() or _was_interrupted(future, limits):
        return None
    return future.result()
