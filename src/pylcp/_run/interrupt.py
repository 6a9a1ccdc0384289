"""Halting runs from outside, as Ctrl-C does."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from pivot._core.budget import Limits

#: If it is set, every run that starts in this context adds its limits to the list, so that they can be halted.
watched: ContextVar[list[Limits] | None] = ContextVar("watched", default=None)


@contextmanager
def collecting_limits(running: list[Limits] | None) -> Iterator[None]:
    """Every run that starts in this block adds its limits to `running`."""
    token = watched.set(running)
    try:
        yield
    finally:
        watched.reset(token)


@contextmanager
def interrupt_as_limit() -> Iterator[None]:
    """Within this block, a first Ctrl-C ends the running solve with the status `"limit"` and its best answer so far.

    A second Ctrl-C raises `KeyboardInterrupt` as usual, and so does one that comes before any solve has begun.
    Only the main thread receives signals, so on any other the block has no effect.

    Returns
    -------
    context manager

    Examples
    --------
    >>> import pylcp
    >>> with pylcp.interrupt_as_limit():
    ...     result = pylcp.solve_global_qp([[-2]], [1], lb=-1, ub=2)
    >>> print(result.status)  # after a Ctrl-C: limit
    solved
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    running: list[Limits] = []

    def halt(signal_number: int, frame: FrameType | None) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if not running:
            raise KeyboardInterrupt
        for limits in running:
            limits.halt()

    with collecting_limits(running):
        previous_handler = signal.signal(signal.SIGINT, halt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous_handler)
