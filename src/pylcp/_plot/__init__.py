"""Pictures of results. Each function draws on the matplotlib axes given, or on new ones, and returns them.

Results call this package, so it cannot import them: a protocol beside each picture says what that reads.
"""

from pylcp._plot.canvas import draw_off_screen
from pylcp._plot.curves import plot_history, plot_solution, plot_tradeoff
from pylcp._plot.path import plot_path
from pylcp._plot.plane import plot_map

__all__ = ["draw_off_screen", "plot_history", "plot_map", "plot_path", "plot_solution", "plot_tradeoff"]
