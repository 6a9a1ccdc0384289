"""Where a picture goes, and how much of an infinite range it shows."""

from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from pylcp._base.input import missing_extra
from pylcp._base.types import Interval, Vector

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: How far an infinite range is shown beyond its last mark, as a fraction of the spread of the marks.
MARGIN = 0.3


def pyplot() -> ModuleType:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise missing_extra("plot", "Plotting") from None
    return pyplot


def draw_off_screen() -> None:
    """From now on, open no window and need no display."""
    pyplot().switch_backend("agg")


def given_or_new(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    return pyplot().figure(layout="constrained").add_subplot()


def finite_window(ends: Interval, marks: Vector) -> Interval:
    """The part of a range to show: an infinite end stops a little beyond the last mark."""
    known = np.append(marks, [end for end in ends if np.isfinite(end)])
    first = known.min() if len(known) else 0.0
    last = known.max() if len(known) else 0.0
    margin = MARGIN * (last - first) or max(1.0, abs(first))
    lo, hi = ends
    return max(lo, first - margin), min(hi, last + margin)
