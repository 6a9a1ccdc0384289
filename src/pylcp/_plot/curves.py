"""Pictures of plain series: the history of a search, the entries of a solution, and a trade-off."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike

from pylcp._plot.canvas import given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Progress(Protocol):
    @property
    def seconds(self) -> float: ...
    @property
    def objective(self) -> float: ...
    @property
    def bound(self) -> float: ...


class Result(Protocol):
    """That of an LCP also has `residual`, `z` and `w`. Any other has `x`."""

    @property
    def status(self) -> str: ...


def plot_history(history: Sequence[Progress], ax: "Axes | None" = None) -> "Axes":
    """The objective and the bound against time, each where it is finite."""
    ax = given_or_new(ax)
    seconds = [progress.seconds for progress in history]
    series = {
        "objective": [progress.objective for progress in history],
        "bound": [progress.bound for progress in history],
    }
    for name, values in series.items():
        finite = np.where(np.isfinite(values), values, np.nan)
        ax.step(seconds, finite, where="post", marker=".", label=name)
    ax.set(xlabel="seconds", ylabel="objective")
    ax.legend()
    return ax


def plot_solution(result: Result, ax: "Axes | None" = None) -> "Axes":
    """Each entry of the solution against its index."""
    ax = given_or_new(ax)
    names = ("z", "w") if hasattr(result, "residual") else ("x",)
    for name in names:
        values = getattr(result, name)
        if values is not None:
            ax.plot(values, ".", label=name)
            ax.legend()
    ax.set(xlabel="index", title=str(result.status))
    return ax


def plot_tradeoff(curve: ArrayLike, corners: ArrayLike, labels: tuple[str, str], ax: "Axes | None" = None) -> "Axes":
    """A curve with a dot at each corner. Both are given as pairs of coordinates, which the labels name."""
    ax = given_or_new(ax)
    ax.plot(*np.reshape(curve, (-1, 2)).T, color="tab:blue")
    ax.plot(*np.reshape(corners, (-1, 2)).T, ".", color="tab:blue")
    across, up = labels
    ax.set(xlabel=across, ylabel=up)
    return ax
