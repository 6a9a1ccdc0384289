"""One step of block principal pivoting on a sparse LCP, with a proximal term that lets the basis be singular."""

import numpy as np
from scipy.sparse import eye_array

from pylcp._base.states import AT_LOWER, AT_UPPER, BASIC
from pylcp._base.types import Sparse, States, Vector
from pylcp._lcp.scaled import Factors, Guess, Pivoting, ScaledLCP, factor, states_of
from pylcp._results import Stats

#: The weight of the proximal term, and the one that takes its place if a pivot cancels to zero all the same.
_WEIGHTS = {Pivoting.DIAGONAL: (1e-9, 1e-7), Pivoting.THRESHOLD: (1e-14, 1e-11)}
#: Proximal steps repeat up to this many times,
_MOST_STEPS = 20
#: until each basic w is within this share of its terms,
_VANISHED = 1e-15
#: or a step leaves more than this share of the largest. The first few steps are excused from that test.
_SLOW = 0.7
_EXCUSED_STEPS = 2
#: A scaled z this far beyond a bound, relative to the largest, is on the wrong side of it.
_BEYOND_BOUND = 1e-14
#: A w has no sign if it is within this share of its terms,
_W_NOISE = 1e-12
#: plus this share of the largest z.
_W_FLOOR = 1e-16


def _proximal_factors(block: Sparse, pivoting: Pivoting, stats: Stats) -> Factors | None:
    for weight in _WEIGHTS[pivoting]:
        factors = factor((block + weight * eye_array(block.shape[0])).tocsc(), pivoting, stats)
        if factors is not None:
            return factors
    return None


def basic_solution(lcp: ScaledLCP, guess: Guess, pivoting: Pivoting, stats: Stats) -> Vector | None:
    """The solution of the guessed basis that is nearest the guessed point, or None if that cannot be computed."""
    z = np.where(guess.states == AT_LOWER, lcp.lb, guess.z)
    z = np.where(guess.states == AT_UPPER, lcp.ub, z)
    basic = np.flatnonzero(guess.states == BASIC)
    if not len(basic):
        return z
    rows = lcp.M[basic]
    factors = _proximal_factors(rows[:, basic], pivoting, stats)
    if factors is None:
        return None

    q = lcp.q[basic]
    magnitudes = abs(rows)
    w = rows @ z + q
    for step in range(_MOST_STEPS):
        last_error = np.abs(w).max()
        z[basic] -= factors.solve(w)
        w = rows @ z + q
        vanished = (np.abs(w) <= _VANISHED * (magnitudes @ np.abs(z) + np.abs(q))).all()
        slow = step >= _EXCUSED_STEPS and not np.abs(w).max() < _SLOW * last_error
        if vanished or slow:
            break
    return z if np.isfinite(z).all() else None


def wanted_states(lcp: ScaledLCP, z: Vector, states: States) -> States:
    """A basic z beyond a bound wants to rest on it, and a resting z whose w has the wrong sign wants to be basic."""
    largest = np.abs(z).max(initial=0)
    slack = _BEYOND_BOUND * largest
    of_basic = states_of(z < lcp.lb - slack, z > lcp.ub + slack)

    w = lcp.M @ z + lcp.q
    noise = _W_NOISE * (abs(lcp.M) @ np.abs(z) + np.abs(lcp.q)) + _W_FLOOR * largest
    inward_push = np.where(states == AT_LOWER, -w, w)
    of_resting = np.where((inward_push > noise) & (lcp.lb < lcp.ub), BASIC, states)
    return np.where(states == BASIC, of_basic, of_resting)
