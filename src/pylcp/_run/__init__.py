"""The options that every solver shares, and the run that they set up: limits, progress and threads."""

import math
import pickle
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, TypedDict, TypeVar

from pivot._core.budget import Limits
from pylcp._base.input import InputError, number
from pylcp._base.tolerances import GAP, TOL
from pylcp._results import History, Progress, Stats
from pylcp._run.executor import Errand, call_pickled, run_tasks, watched

T = TypeVar("T")


class Options(TypedDict, total=False):
    """Keyword options with one meaning in every solver. One that does not concern a solver has no effect on it."""

    method: str
    tol: float | None
    max_iter: int | None
    time_limit: float | None
    start: Any
    threads: int | None
    progress: bool
    callback: Callable[[Progress], Any] | None
    gap: float | None
    certify: bool
    executor: Any


class Run:
    """Validated options, and the clock, counters and progress of one call."""

    method = "auto"
    tol = TOL
    gap = GAP
    threads = 1
    start: Any = None
    progress = False
    callback: Any = None
    certify = False
    executor: Any = None
    sign = 1.0  # what turns a reported objective into the caller's: negative when that is maximised
    _bar: Any = None
    _history: History | None = None

    def __init__(self, methods: Iterable[str], options: Options) -> None:
        self.stats = Stats()
        self.limits = self._read(methods, dict(options)) if options else Limits()
        if (running := watched.get()) is not None:
            running.append(self.limits)

    def _read(self, methods: Iterable[str], options: dict[str, Any]) -> Limits:
        max_iter = time_limit = None
        for name, value in options.items():
            if name not in Options.__optional_keys__:
                raise TypeError(f"unexpected option {name!r}; the options are {', '.join(Options.__annotations__)}")
            if value is None:
                continue
            if name == "max_iter":
                max_iter = int(number(value, name, whole=True))
            elif name == "time_limit":
                time_limit = float(number(value, name))
            else:
                setattr(self, name, _option(name, value, methods))
        return Limits(max_iter, time_limit)

    def part(self, method: str = "auto", metered: bool = True) -> "Run":
        """A run for a subproblem: the same limits and tolerances, counters of its own, and no reports."""
        run = Run.__new__(Run)
        run.method, run.tol, run.gap, run.stats = method, self.tol, self.gap, Stats()
        run.limits = self.limits if metered else self.unmetered()
        return run

    def unmetered(self) -> Limits:
        """Limits for a subproblem whose pivots do not count, because `max_iter` counts nodes."""
        return self.limits.unmetered()

    @property
    def history(self) -> History:
        if self._history is None:
            self._history = History()
        return self._history

    def report(self, nodes: int, objective: float = math.nan, bound: float = math.nan) -> None:
        """Record progress, show it, and let the callback stop the run by returning True."""
        objective, bound = self.sign * objective, self.sign * bound
        progress, history = Progress(self.limits.seconds, nodes, objective, bound), self.history
        if len(history) >= 2 and (history[-2].objective, history[-2].bound) == (objective, bound):
            history.pop()
        history.append(progress)
        if self.progress:
            self._show(progress)
        if self.callback is not None and self.callback(progress):
            self.limits.halt()

    def _show(self, progress: Progress) -> None:
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(unit=" steps", leave=False, miniters=0)
        if not math.isnan(progress.bound):
            text = f"objective {progress.objective:.9g}, bound {progress.bound:.9g}, gap {progress.gap:.2g}"
            self._bar.set_postfix_str(text, refresh=False)
        self._bar.update(progress.nodes - self._bar.n)

    def close(self) -> Stats:
        """Stop the clock and the progress bar."""
        if self._bar is not None:
            self._bar.close()
        self.stats.seconds = self.limits.seconds
        return self.stats

    def together(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """Run each task on a thread of its own. An exception, Ctrl-C included, halts the others."""
        if len(tasks) <= 1:
            return [task() for task in tasks]
        from concurrent.futures import ThreadPoolExecutor, as_completed

        with _single_threaded_blas(), ThreadPoolExecutor(len(tasks)) as pool:
            try:
                futures = [pool.submit(task) for task in tasks]
                for future in as_completed(futures):
                    future.result()
            except BaseException:
                self.limits.halt()
                raise
        return [future.result() for future in futures]

    def spread(self, task: Callable[[Any, Errand], T], items: Iterable[Any]) -> list[T | None]:
        """Run the task on each item on the executor. None stands for one that the limits did not wait for.

        The task is pickled here, once, so that each worker gets aligned arrays of its own.
        """
        pickled = [pickle.dumps(item, 4) for item in items]
        return run_tasks(self.executor, partial(call_pickled, pickle.dumps(task, 4)), pickled, self.limits)


def _option(name: str, value: Any, methods: Iterable[str]) -> Any:
    if name == "method" and not (isinstance(value, str) and value in methods):
        raise InputError(f"method must be one of {', '.join(map(repr, methods))}, not {value!r}")
    if name == "tol" and not 0 < number(value, name) < 1:
        raise InputError(f"tol must lie between 0 and 1, not {value!r}")
    if name == "gap" and not math.isfinite(number(value, name)):
        raise InputError("gap must be finite")
    if name == "callback" and not callable(value):
        raise InputError("callback must be callable")
    if name == "executor" and not hasattr(value, "submit"):
        raise InputError("executor must be a concurrent.futures.Executor")
    return min(int(number(value, name, least=1, whole=True)), 256) if name == "threads" else value


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _single_threaded_blas:
    """Keep BLAS from starting threads inside ours. The setting is the process's, so overlapping runs share it."""

    lock, users = threading.Lock(), 0
    limit: Any = None

    def __enter__(self) -> None:
        cls = type(self)
        with cls.lock:
            cls.limit = cls.limit if cls.users else _controller().limit(limits=1, user_api="blas")
            cls.users += 1

    def __exit__(self, *_: object) -> None:
        cls = type(self)
        with cls.lock:
            cls.users -= 1
            if not cls.users:
                cls.limit.restore_original_limits()


@contextmanager
def interrupt_as_limit() -> Iterator[None]:
    """Within this block, on the main thread, a first Ctrl-C ends the running solve with the status `limit`."""
    running: list[Limits] = []
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def halt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if not running:
            raise KeyboardInterrupt
        for limits in running:
            limits.halt()

    token, previous = watched.set(running), signal.signal(signal.SIGINT, halt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        watched.reset(token)
