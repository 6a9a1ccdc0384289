"""Relaxation (4.30) of Hu's thesis: a QP over a box with some literals held, with each product made a variable."""

import numpy as np

from pivot._convex.simplex import SimplexKernel
from pivot._core.budget import Outcome
from pylcp._base.types import Vector
from pylcp._globalqp.model import Model
from pylcp._run import Run

#: Beyond about this many entries the relaxation is left out: its tableau could not be built within a time limit.
_LARGEST = 4_000_000


class ProductRelaxation:
    """It works on the unit box. Literals are those of `stationary_points`."""

    def __init__(self, m: Model, second_order: bool) -> None:
        self.lb, self.width = m.X.lb, m.X.ub - m.X.lb
        self.Q, self.c = m.P * self.width * self.width[:, None], self.width * (m.q + m.P @ m.X.lb)
        self.G, self.h, self.constant = m.X.G * self.width, m.X.h - m.X.G @ m.X.lb, m.value(m.X.lb)
        self.pure, self.binary = not len(m.X.h), (self.Q.diagonal() <= 0) & second_order & (not len(m.X.h))

    def fixings(self, at_zero: np.ndarray, at_one: np.ndarray) -> None:
        """Fix each variable whose gradient keeps one sign. A conflict sets both flags."""
        while self.pure:
            free, base = ~at_zero & ~at_one, self.c + self.Q @ at_one
            margin = 1e-9 * (np.abs(self.c) + np.abs(self.Q).sum(axis=1))
            zero, one = base + np.minimum(self.Q, 0) @ free > margin, base + np.maximum(self.Q, 0) @ free < -margin
            if not ((zero & ~at_zero) | (one & ~at_one)).any():
                return
            at_zero |= zero
            at_one |= one

    def bound(self, literals: np.ndarray, cutoff: float, run: Run) -> tuple[float, Vector | None]:
        """A bound on the stationary points at which the literals hold, and a point of the box to search from."""
        n, held = len(self.c), np.zeros(4 * len(self.c) + 2 * len(self.h), bool)
        held[literals] = True
        at_zero, no_lower, at_one, no_upper = (
            held[: 2 * n : 2],
            held[1 : 2 * n : 2],
            held[2 * n : 4 * n : 2],
            held[2 * n + 1 : 4 * n : 2],
        )
        self.fixings(at_zero, at_one)
        if (at_zero & at_one).any():
            return np.inf, None
        free, x = np.flatnonzero(~at_zero & ~at_one), at_one * 1.0
        gradient, Q, k = self.c + self.Q @ x, self.Q[np.ix_(free, free)], len(free)
        i, j = np.nonzero(np.triu(Q) * ~np.diag(self.binary[free]))
        columns, size = k + np.arange(len(i)), k + len(i)
        if size**2 > _LARGEST:
            return -np.inf, None
        own = np.zeros((k, size))  # x[i] times its gradient, which is minus its upper multiplier
        own[np.arange(k), np.arange(k)] = gradient[free] + Q.diagonal() * self.binary[free]
        own[i, columns] = own[j, columns] = Q[i, j]
        cost, constant = 0.5 * own.sum(axis=0), self.constant + 0.5 * float(x @ (gradient + self.c))
        cost[:k] += 0.5 * gradient[free]
        rows, hi = np.zeros((len(self.h), size)), self.h - self.G @ x
        rows[:, :k], lo = self.G[:, free], np.where(held[4 * n :: 2], hi, -np.inf)
        if self.pure:
            slope = np.zeros((n, size))  # the lower multiplier, less its constant; for a variable at 1, the gradient
            slope[:, :k] = self.Q[:, free]
            slope[free] -= own
            rows, falls = np.concatenate([own, slope]), at_one & ~no_upper
            lo = np.concatenate([np.where(no_upper[free], 0, -np.inf), np.where(falls, -np.inf, -gradient)])
            hi = np.concatenate([np.zeros(k), np.where(no_lower | at_one, -gradient, np.inf)])
        # Each product needs the sides of its envelope that the objective presses it against.
        under, over = np.flatnonzero(Q[i, j] > 0), np.flatnonzero(Q[i, j] < 0)
        envelope, first = np.zeros((len(under) + 2 * len(over), size)), np.arange(len(under))
        for where, which, member in (
            (first, under, i),
            (first, under, j),
            (len(under) + np.arange(len(over)), over, i),
            (len(i) + np.arange(len(over)), over, j),
        ):
            envelope[where, columns[which]] = 1
            envelope[where, member[which]] -= 1
        lo = np.concatenate([np.zeros(size), lo, np.full(len(under), -1), np.full(2 * len(over), -np.inf)])
        hi = np.concatenate([np.ones(size), hi, np.full(len(under), np.inf), np.zeros(2 * len(over))])
        lp = SimplexKernel(np.concatenate([rows, envelope]), cost, lo, hi)
        outcome = lp.solve(run.unmetered(), cutoff - constant, run.tol)
        run.stats.lps += 1
        run.stats.pivots += lp.pivots
        if outcome == Outcome.SOLVED:
            x[free] = lp.x[:k]
            return constant + lp.objective, self.lb + self.width * x
        if outcome == Outcome.CUTOFF:
            return max(cutoff, constant + lp.objective), None
        return np.inf if outcome == Outcome.INFEASIBLE else -np.inf, None
