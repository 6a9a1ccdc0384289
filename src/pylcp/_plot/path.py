"""The picture of a solution against its one parameter."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from pylcp._base.types import Dense, Interval, Vector
from pylcp._plot.canvas import finite_window, given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The colour behind a piece that has no solution, by its status.
SHADES = {
    "infeasible": "tab:red",
    "unbounded": "tab:orange",
    "limit": "tab:gray",
    "inconclusive": "tab:gray",
}
#: A curved piece gets FEWEST_SAMPLES, and its share by width of WINDOW_SAMPLES.
FEWEST_SAMPLES = 3
WINDOW_SAMPLES = 150
#: Samples keep this fraction of a piece away from its ends, which may be poles or belong to the next piece.
INSET = 1e-4
#: matplotlib's default cycle has ten colours, so a legend can tell no more curves apart.
MOST_LABELS = 10
#: The usual size of the solution is this quantile of its sizes at the samples.
USUAL_QUANTILE = 0.9
#: A value this many times the usual size is taken for a pole, and the axis is cut at POLE_CUT times that size.
POLE_RATIO = 20
POLE_CUT = 2
#: The room left below the curves when the axis is cut, as a fraction of the usual size.
FLOOR_MARGIN = 0.05


class Span(Protocol):
    @property
    def line(self) -> Dense | None: ...


class Piece(Protocol):
    @property
    def lo(self) -> float: ...
    @property
    def hi(self) -> float: ...
    @property
    def status(self) -> str: ...
    @property
    def spans(self) -> Sequence[Span]: ...


class Problem(Protocol):
    """An LCP also has `M`."""

    @property
    def interval(self) -> Interval: ...


class Result(Protocol):
    """That of an LCP also has `z`. Any other has `x`."""

    @property
    def success(self) -> bool: ...


class Path(Protocol):
    @property
    def problem(self) -> Problem: ...
    @property
    def pieces(self) -> Sequence[Piece]: ...
    @property
    def breakpoints(self) -> Vector: ...
    def at(self, theta: float) -> Result: ...


def plot_path(path: Path, ax: "Axes | None" = None) -> "Axes":
    """A curve for each unknown, a rule at each breakpoint, and a shade wherever there is no solution."""
    ax = given_or_new(ax)
    window = finite_window(path.problem.interval, path.breakpoints)
    unknown = "z" if hasattr(path.problem, "M") else "x"
    _shade_unsolved(ax, path.pieces, window)
    _draw_solution(ax, path, unknown, window)
    for theta in path.breakpoints:
        ax.axvline(theta, color="0.85", linewidth=0.6, zorder=0)
    ax.set(xlabel="θ", ylabel=unknown)
    labelled, _ = ax.get_legend_handles_labels()
    if labelled:
        ax.legend()
    return ax


def _visible(piece: Piece, window: Interval) -> Interval:
    lo, hi = window
    return max(piece.lo, lo), min(piece.hi, hi)


def _shade_unsolved(ax: "Axes", pieces: Sequence[Piece], window: Interval) -> None:
    """Each status is in the legend once."""
    in_legend = set()
    for piece in pieces:
        if piece.status != "solved":
            label = None if piece.status in in_legend else piece.status
            ax.axvspan(*_visible(piece, window), color=SHADES[piece.status], alpha=0.2, label=label)
            in_legend.add(piece.status)


def _samples(piece: Piece, window: Interval) -> Vector:
    """The values of theta at which to evaluate a solved piece. A straight one needs two."""
    start, end = _visible(piece, window)
    lo, hi = window
    if piece.spans[0].line is not None:
        count = 2
    else:
        count = FEWEST_SAMPLES + int(WINDOW_SAMPLES * (end - start) / (hi - lo or 1))
    return start + (end - start) * np.linspace(INSET, 1 - INSET, count)


def _draw_solution(ax: "Axes", path: Path, unknown: str, window: Interval) -> None:
    thetas = []
    solutions = []
    for piece in path.pieces:
        if piece.status != "solved":
            continue
        for theta in _samples(piece, window):
            result = path.at(theta)
            if result.success:
                thetas.append(theta)
                solutions.append(getattr(result, unknown))
        if not solutions:
            continue
        start, end = _visible(piece, window)
        last = solutions[-1]
        if start == end:  # a curve of no length would not show
            ax.plot(np.full(len(last), start), last, "k.")
        thetas.append(end)
        solutions.append(np.full(len(last), np.nan))  # the pen lifts, since the solution may jump between pieces

    values = np.array(solutions)
    if values.size:
        count = values.shape[1]
        labels = [f"{unknown}[{j}]" for j in range(count)] if count <= MOST_LABELS else None
        ax.plot(thetas, values, label=labels)
        _cut_off_poles(ax, values)


def _cut_off_poles(ax: "Axes", values: Dense) -> None:
    """Shown in full, a pole would flatten everything else."""
    sizes = np.abs(values).max(axis=1)
    usual = np.nanquantile(sizes, USUAL_QUANTILE)
    if np.nanmax(sizes) > POLE_RATIO * usual > 0:
        lowest = max(np.nanmin(values), -POLE_CUT * usual)
        ax.set_ylim(lowest - FLOOR_MARGIN * usual, POLE_CUT * usual)
