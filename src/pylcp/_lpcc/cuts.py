"""Simple cuts, the disjunctive cuts that a tableau gives for a pair that is not complementary."""

import numpy as np

from pivot._convex.simplex import SimplexKernel
from pivot._core.checker import Checker
from pylcp._base.types import Vector
from pylcp._search.form import SimpleCut

#: A cut is weakened by this much of its terms, so that it holds in whatever order they are added up.
_SAFETY = 1e-11


def simple_cut(lp: SimplexKernel, rows: Vector, index: np.ndarray, pair: int) -> SimpleCut | None:
    """Inequality (3.18), checked. `rows` are the LP's, earlier cuts included. None if the basis gives none."""
    (lo, hi), values, state, n = lp.bounds, lp.values, lp.state, lp.n
    members = index[2 * pair : 2 * pair + 2]
    if state[members].any():
        return None
    # Where a member is at its bound, falls @ (values - their current ones) = 1.
    falls = np.array([-lp.tableau_row(k) / (values[k] - lo[k]) for k in members])
    falls[np.abs(falls) < 1e-12 * np.abs(falls).max()] = 0
    weights = np.where(lo == hi, 0.0, np.where(state == 1, falls.min(axis=0), falls.max(axis=0)))
    used = np.flatnonzero(weights[n:])
    row, rhs, duals = weights[:n] + weights[n:] @ rows, np.inf, []
    row[np.abs(row) <= 1e-12 * (np.abs(weights[:n]) + np.abs(weights[n + used]) @ np.abs(rows[used]))] = 0
    for k, fall in zip(members, falls):
        u, ub = weights - fall, hi.copy()
        u[k], ub[k] = -1 / (values[k] - lo[k]), lo[k]
        checker = Checker(rows, lo, ub, row, None, lp.tol)
        bound = checker.bound(u[n:])
        if not np.isfinite(bound):
            return None
        u[:n] = checker.reduced
        terms = np.abs(u) @ np.abs(np.where(u > 0, lo, np.where(u < 0, ub, 0.0)))
        rhs = min(rhs, bound - _SAFETY * (terms + np.abs(row) @ np.abs(values[:n])))
        duals.append(u)
    terms = np.abs(row) @ np.abs(values[:n]) + abs(rhs)
    return (
        SimpleCut(pair, row, rhs, duals)
        if np.isfinite(rhs) and rhs - row @ values[:n] > max(0.5, 1e-6 * terms)
        else None
    )
