"""Pictures of results. Each function draws on the axes given, or on new ones, and returns them."""

from typing import Any

import numpy as np

from pylcp._base.input import missing_extra
from pylcp._base.types import Vector

_SHADES = {
    "infeasible": "tab:red",
    "unbounded": "tab:orange",
    "limit": "tab:gray",
    "inconclusive": "tab:gray",
}


def pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise missing_extra("plot", "Plotting") from None
    return pyplot


def _axes(ax: Any) -> Any:
    return pyplot().subplots(layout="constrained")[1] if ax is None else ax


def _window(ends: tuple[float, float], marks: Vector) -> tuple[float, float]:
    """A finite range: an infinite end stops a little beyond the last mark."""
    known = np.append(marks, [end for end in ends if np.isfinite(end)])
    lo, hi = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    margin = 0.3 * (hi - lo) or max(1.0, abs(lo))
    return max(ends[0], lo - margin), min(ends[1], hi + margin)


def plot_history(history: Any, ax: Any = None) -> Any:
    ax, seconds = _axes(ax), [step.seconds for step in history]
    for name in ("objective", "bound"):
        values = np.array([getattr(step, name) for step in history])
        ax.step(seconds, np.where(np.isfinite(values), values, np.nan), where="post", marker=".", label=name)
    ax.set(xlabel="seconds", ylabel="objective")
    ax.legend()
    return ax


def plot_solution(result: Any, ax: Any = None) -> Any:
    ax = _axes(ax)
    for name in "zw" if hasattr(result, "residual") else "x":
        if (values := getattr(result, name)) is not None:
            ax.plot(values, ".", label=name)
            ax.legend()
    ax.set(xlabel="index", title=str(result.status))
    return ax


def plot_tradeoff(curve: Any, corners: Any, labels: tuple[str, str], ax: Any = None) -> Any:
    ax = _axes(ax)
    ax.plot(*np.reshape(curve, (-1, 2)).T, color="tab:blue")
    ax.plot(*np.reshape(corners, (-1, 2)).T, ".", color="tab:blue")
    ax.set(xlabel=labels[0], ylabel=labels[1])
    return ax


def plot_path(result: Any, ax: Any = None) -> Any:
    ax, (lo, hi), name = (
        _axes(ax),
        _window(result.problem.interval, result.breakpoints),
        "z" if hasattr(result.problem, "M") else "x",
    )
    thetas, rows, labelled = [], [], set()
    for piece in result.pieces:
        a, b = max(piece.lo, lo), min(piece.hi, hi)
        if piece.status != "solved":
            ax.axvspan(
                a, b, color=_SHADES[piece.status], alpha=0.2, label=None if piece.status in labelled else piece.status
            )
            labelled.add(piece.status)
            continue
        count = 2 if piece.spans[0].line is not None else 3 + int(150 * (b - a) / (hi - lo or 1))
        for theta in a + (b - a) * np.linspace(1e-4, 1 - 1e-4, count):
            if (there := result.at(theta)).success:
                thetas.append(theta)
                rows.append(getattr(there, name))
        if a == b and rows:
            ax.plot([a] * len(rows[-1]), rows[-1], "k.")
        if rows:
            thetas.append(b)
            rows.append(rows[-1] * np.nan)
    if rows and (values := np.array(rows)).size:
        ax.plot(
            thetas, values, label=[f"{name}[{j}]" for j in range(values.shape[1])] if values.shape[1] <= 10 else None
        )
        usual = np.nanquantile(np.abs(values).max(axis=1), 0.9)
        if np.nanmax(np.abs(values)) > 20 * usual > 0:  # a pole would flatten everything else
            ax.set_ylim(max(np.nanmin(values), -2 * usual) - 0.05 * usual, 2 * usual)
    for theta in result.breakpoints:
        ax.axvline(theta, color="0.85", linewidth=0.6, zorder=0)
    ax.set(xlabel="θ", ylabel=name)
    if ax.get_legend_handles_labels()[0]:
        ax.legend()
    return ax


def _clipped(inequalities: Vector, window: Vector) -> Vector:
    (a, b), (c, d) = window
    corners = np.array([[1, a, c], [1, b, c], [1, b, d], [1, a, d]], float)
    for line in inequalities:
        kept, values = [], corners @ line
        for p, q, f, g in zip(corners, np.roll(corners, -1, axis=0), values, np.roll(values, -1)):
            kept += [p] * bool(f >= 0) + ([(f * q - g * p) / (f - g)] if f * g < 0 else [])
        corners = np.reshape(kept, (-1, 3))
    return corners[:, 1:]


def _draw_surface(ax: Any, region: Any, corners: Vector, colour: Any) -> None:
    rim = np.concatenate(
        [np.linspace(p, q, 6, endpoint=False) for p, q in zip(corners, np.roll(corners, -1, axis=0))] + [corners[:1]]
    )
    eps, lam = (corners.mean(axis=0) + np.linspace(0, 1, 5)[:, None, None] * (rim - corners.mean(axis=0))).T
    value = np.tensordot(region.value, [eps**0, eps, lam, eps * lam, eps**2, lam**2], 1)
    ax.plot_surface(eps, lam, value, color=colour, shade=False, linewidth=0, antialiased=False)
    ax.plot(eps[:, -1], lam[:, -1], value[:, -1], color="0.2", linewidth=0.6, zorder=10**6)


def plot_map(result: Any, ax: Any = None) -> Any:
    plt = pyplot()
    if ax is None:
        figure = plt.figure(figsize=(12, 5.5), layout="constrained")
        ax = plot_map(result, figure.add_subplot(1, 2, 1))
        plot_map(result, figure.add_subplot(1, 2, 2, projection="3d"))
        return ax
    marks = np.concatenate([np.zeros((0, 2)), *(shape.vertices for shape in (*result.regions, *result.edges))])
    window = np.array([_window(ends, marks[:, k]) for k, ends in enumerate((result.problem.eps, result.problem.lam))])
    flat, colours = ax.name != "3d", plt.get_cmap("Set3")
    for k, region in enumerate(result.regions):
        if len(corners := _clipped(region.inequalities, window)) < 3:
            continue
        if not flat:
            _draw_surface(ax, region, corners, colours(k % 12))
            continue
        ax.fill(*corners.T, facecolor=colours(k % 12), edgecolor="0.3", linewidth=0.5)
        if len(result.regions) <= 40:
            ax.text(
                *corners.mean(axis=0),
                region.partition if len(region.partition) <= 12 else k,
                ha="center",
                va="center",
                fontsize=8,
            )
    if flat:
        for edge in [] if result.regions else result.edges:
            ax.plot(*np.concatenate([edge.vertices, edge.vertices[0] + np.ptp(window) * edge.rays]).T, linewidth=3)
        ax.plot([point.eps for point in result.points], [point.lam for point in result.points], "k.", markersize=3)
    ax.set(xlabel="ε", ylabel="λ", title="Optimal partitions (white: no optimum)" if flat else "Optimal value")
    for limit, (lo, hi) in zip((ax.set_xlim, ax.set_ylim), window):
        if lo < hi:
            limit(lo, hi)
    return ax
