"""Proximal block pivoting over a sparse factorisation, from a cheap guess at the basis."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import eye_array

from pylcp._input import Vector
from pylcp._lcp.crash import Guess, SmoothedNewton, projected_gradient
from pylcp._lcp.dense import MESSAGES, start_state
from pylcp._lcp.scaled import Scaled
from pylcp._problems import LCP, box
from pylcp._results import LCPResult, Status
from pylcp._run import Run
from pylcp._verify.lcp import residual

#: Degenerate zeros come out as noise. Each of these thresholds, relative to the largest entry, is tried in turn.
_ROUNDINGS = (1e-16, 1e-13, 0.0, 1e-11)
Accept = Callable[[Vector], bool]


def solve_sparse(problem: LCP, run: Run, accept: Accept | None = None, guess: Vector | None = None) -> LCPResult:
    """`accept` is a further check on z, and `guess` a point that may already be near the solution."""
    s, (lb, ub) = Scaled(problem, run), box(problem)
    z = np.clip(np.zeros(s.n), lb, ub)
    status, message = Status.INCONCLUSIVE, "block pivots did not converge on this sparse matrix"
    with np.errstate(all="ignore"):
        for (point, state), careful in _guesses(s, guess):
            z, done = _block_pivots(s, point, state, careful, accept)
            if done:
                status, message = Status.SOLVED, MESSAGES[0]
                break
        if status != Status.SOLVED and run.limits.exhausted:
            status, message = Status.LIMIT, MESSAGES[3]
        w, error = problem.M @ z + problem.q, residual(problem, z)
    return LCPResult(status, message, "block", run.stats, z, w, (lb < z) & (z < ub), error)


def _guesses(s: Scaled, guess: Vector | None) -> Iterator[tuple[Guess, bool]]:
    if guess is not None:
        z = guess / s.scale
        yield (z, np.where(z <= s.lb, -1, z >= s.ub)), False
    elif s.run.start is not None:
        state = start_state(s.problem, s.run.start)
        yield (s.run.start.z / s.scale, np.where(np.isinf(np.where(state < 0, s.lb, s.ub)), 0, state)), False
    if s.symmetric and (s.M.diagonal() > 0).all():
        yield from ((found, False) for found in projected_gradient(s))
    for careful in (False, True):
        if not s.run.limits.exhausted:
            yield from ((found, careful) for found in SmoothedNewton(s, careful).guesses())
    yield (np.zeros(s.n), np.where(s.lb > -np.inf, -1, s.ub < np.inf)), True


def _basic_solution(s: Scaled, z: Vector, state: np.ndarray, careful: bool) -> Vector | None:
    """The solution of this basis that is nearest z. The proximal term lets the basis be singular."""
    z, basic = np.where(state < 0, s.lb, np.where(state > 0, s.ub, z)), np.flatnonzero(state == 0)
    if not len(basic):
        return z
    rows = s.M[basic]
    attempts = ((1e-14, True), (1e-11, True)) if careful else ((1e-9, False), (1e-7, False))
    factors = (s.factor((rows[:, basic] + shift * eye_array(len(basic))).tocsc(), pivots) for shift, pivots in attempts)
    if (found := next(filter(None, factors), None)) is None:
        return None
    w, size = rows @ z + s.q[basic], abs(rows)
    for step in range(20):
        z[basic] -= found[0](w)
        w, before = rows @ z + s.q[basic], w
        exact = (np.abs(w) <= 1e-15 * (size @ np.abs(z) + np.abs(s.q[basic]))).all()
        if exact or (step > 1 and not np.abs(w).max() < 0.7 * np.abs(before).max()):
            break
    return z if np.isfinite(z).all() else None


def _block_pivots(s: Scaled, z: Vector, state: np.ndarray, careful: bool, accept: Accept | None) -> tuple[Vector, bool]:
    """Swap every infeasible pair at once, while their number falls. Returns the last point, and whether it passed."""
    (lb, ub), fewest, patience = box(s.problem), s.n + 1, 0
    answer = np.clip(np.nan_to_num(z * s.scale), lb, ub)
    while patience >= 0 and s.run.limits.spend() and (new := _basic_solution(s, z, state, careful)) is not None:
        z, w, largest = new, s.M @ new + s.q, np.abs(new).max(initial=0)
        noise = 1e-12 * (abs(s.M) @ np.abs(z) + np.abs(s.q)) + 1e-16 * largest
        wanted = np.where(z < s.lb - 1e-14 * largest, -1, z > s.ub + 1e-14 * largest)
        wanted = np.where(state == 0, wanted, np.where((state * w > noise) & (s.lb < s.ub), 0, state))
        count = int(np.count_nonzero(wanted != state))
        for rounding in _ROUNDINGS if count == 0 else _ROUNDINGS[1:2]:
            near = rounding * largest
            rounded = np.where(np.abs(z) > near, z * s.scale, 0.0)
            answer = np.clip(np.where(z - s.lb <= near, lb, np.where(s.ub - z <= near, ub, rounded)), lb, ub)
            if residual(s.problem, answer) <= s.run.tol * (1e-3 if count else 1) and (not accept or accept(answer)):
                return answer, True
        if count == 0 or count > 10 * fewest:
            break
        fewest, patience = (count, 1) if count < fewest else (fewest, patience - 1)
        s.run.stats.pivots += count
        state = wanted
    return answer, False
