import numpy as np
from numpy.typing import NDArray

from pivot._core.budget import Limits

_Vector = NDArray[np.float64]

class SimplexKernel:
    """Minimise c'x with lo <= (x, A x) <= hi. Indices 0..n-1 are variables, n + i is the activity of row i.

    The data are copied. Every solve starts from the basis of the one before.
    """

    n: int
    m: int
    tol: float
    pivots: int  # of the last solve
    def __init__(self, A: _Vector, c: _Vector, lo: _Vector, hi: _Vector, spare_rows: int = 0) -> None: ...
    def solve(self, limits: Limits, cutoff: float = ..., tol: float = 1e-8) -> int:
        """SOLVED, INFEASIBLE, UNBOUNDED or CUTOFF, each checked on the data; else LIMIT or INACCURATE."""
    def set_bound(self, k: int, lo: float, hi: float) -> None: ...
    def set_bounds(self, lo: _Vector, hi: _Vector) -> None: ...
    def set_cost(self, c: _Vector) -> None: ...
    def add_row(self, a: _Vector, lo: float, hi: float) -> int:
        """Use one spare row. Returns its index n + i."""
    def set_row(self, k: int, a: _Vector, lo: float, hi: float) -> None:
        """Replace the row of index k = n + i."""
    def load(self, state: NDArray[np.int8]) -> None:
        """Start the next solve from this `state`."""
    def tableau_row(self, k: int) -> _Vector:
        """For a basic index k, t with value[k] = t @ values; t is zero at every basic index."""
    @property
    def values(self) -> _Vector:
        """x, then A x. When UNBOUNDED, a feasible point."""
    @property
    def x(self) -> _Vector: ...
    @property
    def objective(self) -> float:
        """c'x; after CUTOFF, the proved lower bound."""
    @property
    def error(self) -> float:
        """The largest relative error of any row at x."""
    @property
    def duals(self) -> _Vector:
        """n + m multipliers u, positive on a lower bound and negative on an upper one.

        SOLVED or CUTOFF: u[:n] + A'u[n:] = c. INFEASIBLE: u[:n] + A'u[n:] = 0, yet sum(u * bound) > 0.
        """
    @property
    def ray(self) -> _Vector:
        """When UNBOUNDED, the direction of x, then of A x."""
    @property
    def state(self) -> NDArray[np.int8]:
        """n + m entries: -1 at the lower bound, 0 basic, 1 at the upper, 2 nonbasic between its bounds."""
    @property
    def bounds(self) -> tuple[_Vector, _Vector]: ...
