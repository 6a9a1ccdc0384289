"""One interface to linear programs of any size: our tableau, or HiGHS's dual simplex where a tableau cannot fit."""

from typing import Any

import numpy as np

from pivot.budget import Limits, Outcome
from pivot.simplex import SimplexKernel
from pylcp._input import Matrix, Vector, dense
from pylcp._tolerances import DUAL_NOISE, FAR, cancels, decisive, yardstick
from pylcp._verify.lcp import row_norms

#: A sparse LP with more entries than this, zeros included, is not expanded into a tableau.
LARGEST_TABLEAU = 4_000_000


def simplex_for(A: Matrix, c: Vector, lo: Vector, hi: Vector, spare_rows: int = 0, largest: int = 0) -> Any:
    if isinstance(A, np.ndarray) or A.shape[0] * A.shape[1] <= (largest or LARGEST_TABLEAU):
        return SimplexKernel(np.ascontiguousarray(dense(A)), c, lo, hi, spare_rows)
    return SparseSimplex(A, c, lo, hi)


class SparseSimplex:
    """The part of `SimplexKernel` that needs no tableau. Each answer passes the same checks."""

    def __init__(self, A: Matrix, c: Vector, lo: Vector, hi: Vector) -> None:
        self.A, self.c, self.lo, self.hi = A, c, lo.copy(), hi.copy()
        (self.m, self.n), self.pivots, self.objective = A.shape, 0, np.nan
        self.values, self.duals, self.ray = (np.zeros(len(lo)) for _ in range(3))

    @property
    def x(self) -> Vector:
        return self.values[: self.n]

    @property
    def bounds(self) -> tuple[Vector, Vector]:
        return self.lo.copy(), self.hi.copy()

    @property
    def state(self) -> np.ndarray:
        return np.where(
            self.duals != 0, -np.sign(self.duals), np.where(self.values <= self.lo, -1, self.values >= self.hi)
        ).astype(np.int8)

    def set_bounds(self, lo: Vector, hi: Vector) -> None:
        self.lo, self.hi = lo.copy(), hi.copy()

    def set_cost(self, c: Vector) -> None:
        self.c = c

    def _highs(self, A: Matrix, c: Vector, lo: Vector, hi: Vector, limits: Limits) -> tuple[int, Any, Any]:
        """linprog's status, x, and the rows' multipliers."""
        from scipy.optimize import linprog
        from scipy.sparse import vstack

        n = len(c)
        low, high = np.where(lo < -FAR, -np.inf, lo)[n:], np.where(hi > FAR, np.inf, hi)[n:]
        equal, upper, lower = (
            np.flatnonzero(k) for k in (low == high, (low < high) & (high < np.inf), (low < high) & (low > -np.inf))
        )
        options = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        options |= {"time_limit": min(limits.seconds_left, 1e9), "maxiter": min(limits.iterations_left, 2**31 - 1)}
        G, h = vstack([A[upper], -A[lower]]), np.concatenate([high[upper], -low[lower]])
        found = linprog(c, G, h, A[equal], high[equal], np.column_stack([lo[:n], hi[:n]]), "highs-ds", options=options)
        self.pivots += found.nit
        if found.status:
            return found.status, None, None
        duals, signed = np.zeros(A.shape[0]), np.minimum(found.ineqlin.marginals, 0)
        duals[equal], duals[upper] = found.eqlin.marginals, signed[: len(upper)]
        duals[lower] -= signed[len(upper) :]
        return 0, np.clip(found.x, lo[:n], hi[:n]), duals

    def _is_feasible(self, x: Vector, tol: float) -> bool:
        self.values, self.objective, n = np.concatenate([x, self.A @ x]), float(self.c @ x), self.n
        side = np.nan_to_num(np.minimum(abs(self.lo), abs(self.hi))[n:], posinf=0)
        scale = yardstick(abs(self.A) @ abs(x) + side, row_norms(self.A) * abs(x).max(initial=0), side.max(initial=0))
        return bool((np.maximum(self.lo - self.values, self.values - self.hi)[n:] <= 0.5 * tol * scale).all())

    def _weigh(self, c: Vector, rows: Vector, noise: float) -> tuple[float, float]:
        """The bound on c'x that these multipliers prove, and the sum of its terms."""
        rows = np.where(abs(rows) > 1e-13 * abs(rows).max(initial=0), rows, 0.0)
        reduced, size = c - self.A.T @ rows, abs(c) + abs(self.A).T @ abs(rows)
        self.duals = np.concatenate([np.where(abs(reduced) <= noise * size, 0.0, reduced), rows])
        side = np.where(self.duals > 0, self.lo, np.where(self.duals < 0, self.hi, 0.0))
        return float(self.duals @ side), float(np.concatenate([size, abs(rows)]) @ abs(side))

    def solve(self, limits: Limits, cutoff: float = np.inf, tol: float = 1e-8) -> int:
        self.pivots = 0
        status, x, rows = self._highs(self.A, self.c, self.lo, self.hi, limits)
        if status == 0:
            feasible, (bound, terms) = self._is_feasible(x, tol), self._weigh(self.c, rows, 0.1 * DUAL_NOISE)
            if feasible and bound > -np.inf and bound >= self.objective - 0.1 * tol * terms:
                return Outcome.SOLVED
        outcome = Outcome.INACCURATE if status in (0, 1) else self._explain(limits, tol)
        return Outcome.LIMIT if status == 1 or (outcome == Outcome.INACCURATE and limits.exhausted) else outcome

    def _explain(self, limits: Limits, tol: float) -> int:
        """Find a Farkas vector from the least violation of the rows, or else a ray within the unit box."""
        from scipy.sparse import eye_array, hstack

        n, m, unit = self.n, self.m, eye_array(self.m)
        lo, hi = np.insert(self.lo, n, np.zeros(2 * m)), np.insert(self.hi, n, np.full(2 * m, np.inf))
        cost = np.concatenate([np.zeros(n), np.ones(2 * m)])
        status, x, rows = self._highs(hstack([self.A, unit, -unit], format="csr"), cost, lo, hi, limits)
        if status == 0 and decisive(*self._weigh(np.zeros(n), rows, 1e-11)):
            return Outcome.INFEASIBLE
        if status or not self._is_feasible(x[:n], tol):
            return Outcome.INACCURATE
        reach = np.concatenate([np.ones(n), np.full(m, np.inf)])
        lo, hi = np.where(self.lo > -np.inf, 0, -reach), np.where(self.hi < np.inf, 0, reach)
        status, ray, _ = self._highs(self.A, self.c, lo, hi, limits)
        if status:
            return Outcome.INACCURATE
        ray = np.where(abs(ray) > 1e-12, ray, 0.0)
        rise = self.A @ ray
        self.ray = np.concatenate([ray, np.where(cancels(rise, abs(self.A) @ abs(ray)), 0.0, rise)])
        holds = ((lo <= self.ray) & (self.ray <= hi)).all() and decisive(-(self.c @ ray), abs(self.c) @ abs(ray))
        return Outcome.UNBOUNDED if holds else Outcome.INACCURATE
