"""The state of a long run, now and over time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pylcp._base.public import public
from pylcp._base.tolerances import relative_gap

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@public
@dataclass(slots=True, frozen=True)
class Progress:
    """The state of a long run, as `callback` sees it.

    Attributes
    ----------
    seconds : float
        The time since the run began.
    nodes : int
        The nodes, master solves or pieces so far.
    objective, bound : float
        The best objective found, and the bound proved, in the problem's own sense. They are NaN outside a search.
    gap : float
        `|objective - bound| / max(1, |objective|)`.

    Examples
    --------
    >>> import pylcp
    >>> seen = []
    >>> result = pylcp.solve_global_qp([[-2]], [1], lb=-1, ub=2, callback=seen.append)
    >>> float(seen[-1].objective)
    -2.0
    """

    seconds: float
    nodes: int
    objective: float = np.nan
    bound: float = np.nan

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


@public
class History(list[Progress]):
    """How the incumbent and the bound of a search moved: a list of `Progress`, in the order of time.

    Of a stretch in which neither moved, only the first report and the last are kept.

    Examples
    --------
    >>> import pylcp
    >>> history = pylcp.solve_global_qp([[-2]], [1], lb=-1, ub=2).history
    >>> bool(history[-1].gap <= 1e-6)
    True
    """

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw both against time, on these matplotlib axes or on new ones, and return the axes."""
        from pylcp._plot import plot_history

        return plot_history(self, ax)
