"""Proximal block pivoting over a sparse factorisation, from a cheap guess at the basis."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import eye_array

from pivot._core.budget import Outcome
from pivot._core.yardstick import roundings
from pylcp._base.types import Vector
from pylcp._lcp.crash import Guess, InteriorPoint, projected_gradient
from pylcp._lcp.dense import LOOSE, MESSAGES, checker_for, start_state
from pylcp._lcp.precise import Candidate, refined
from pylcp._lcp.scaled import Scaled
from pylcp._problems import LCP, box
from pylcp._results import LCPResult, Status
from pylcp._run import Run

#: While some pair is still on the wrong side, a point is taken only if its error is within this share of `tol`.
_EARLY_SHARE = 1e-3
#: Such a point gets one try, with this one of the thresholds for noise.
_EARLY_ROUNDING = 2
#: A scaled z this far beyond a bound, relative to the largest, is on the wrong side of it.
_BEYOND_BOUND = 1e-14
#: A w within the first of these of its terms, plus the second of the largest z, has no sign.
_W_NOISE, _W_FLOOR = 1e-12, 1e-16
#: Up to this order, block pivots from a cold start are worth a try before an interior-point method.
_COLD_UP_TO = 2000


class Measured(Protocol):
    """A checker, for the relative `error` that its last check found."""

    error: float


class Start(NamedTuple):
    guess: Guess
    source: str | None = None  # the method that made the guess, unless it is block pivoting's own
    careful: bool = False  # whether factorisations search for large pivots


class SparsePivots:
    """`holds` checks z and its tail, as the problem that the LCP stands for requires."""

    def __init__(
        self, problem: LCP, run: Run, holds: Callable[[Vector, Vector | None], bool], checker: Measured
    ) -> None:
        self.problem, self.run, self.holds, self.checker = problem, run, holds, checker
        self.scaled = Scaled(problem, run)
        self.solved = False
        self.method = "block"

    def solve(self, guess: Vector | None, own_first: bool) -> Candidate:
        """The last point reached. `guess` may be near the solution. With `own_first`, block pivots first try alone."""
        found = Candidate(np.clip(np.zeros(self.scaled.n), *box(self.problem)))
        with np.errstate(all="ignore"):
            for start in self._starts(guess, own_first):
                self.method = "block" if start.source != "interior-point" else "interior-point+block"
                self.run.stats.enter("block")
                found = self._block_pivots(start)
                if self.solved or self.run.limits.exhausted:
                    break
        return found

    def _starts(self, guess: Vector | None, own_first: bool) -> Iterator[Start]:
        s, stats = self.scaled, self.run.stats
        cold = np.zeros(s.n), np.where(s.lb > -s.far, -1, s.ub < s.far)
        if guess is not None:
            z = guess / s.scale
            yield Start((z, np.where(z <= s.lb, -1, z >= s.ub)))
        positive = bool((s.M.diagonal() > 0).all())
        if s.symmetric and positive:
            stats.enter("projected-gradient")
            yield from (Start(found, "projected-gradient") for found in projected_gradient(s))
        elif own_first or (positive and s.n <= _COLD_UP_TO):
            yield Start(cold)
        for far in sorted({s.far, np.inf}):
            for careful in (False, True):
                if self.run.limits.exhausted:
                    return
                stats.enter("interior-point")
                yield from (
                    Start(found, "interior-point", careful) for found in InteriorPoint(s, careful, far).guesses()
                )
        yield Start(cold, careful=True)

    def _wanted(self, z: Vector, state: np.ndarray) -> np.ndarray:
        """The state that each pair should have, given this basic solution."""
        s, largest = self.scaled, np.abs(z).max(initial=0)
        noise = _W_NOISE * (abs(s.M) @ np.abs(z) + np.abs(s.q)) + _W_FLOOR * largest
        leaving = np.where(z < s.lb - _BEYOND_BOUND * largest, -1, z > s.ub + _BEYOND_BOUND * largest)
        entering = (state * (s.M @ z + s.q) > noise) & (s.lb < s.ub)
        return np.where(state == 0, leaving, np.where(entering, 0, state))

    def _candidates(self, z: Vector, state: np.ndarray, settled: bool) -> Iterator[Candidate]:
        """The basic solution cleared of noise. Once no pair wants to change, it is also worth refining."""
        s = self.scaled
        points = roundings(z * s.scale, *box(self.problem), s.scale * np.abs(z).max(initial=0))
        if not settled:
            yield Candidate(next(islice(points, _EARLY_ROUNDING, None)))
            return
        yield from map(Candidate, points)
        yield from refined(self.problem, z * s.scale, state == 0, self.run)

    def _block_pivots(self, start: Start) -> Candidate:
        """Swap every infeasible pair at once, while their number falls."""
        s, (z, state) = self.scaled, start.guess
        fewest, patience = s.n + 1, 0
        found = Candidate(np.clip(np.nan_to_num(z * s.scale), *box(self.problem)))
        while patience >= 0 and self.run.limits.spend():
            if (new := _basic_solution(s, z, state, start.careful)) is None:
                break
            z, wanted = new, self._wanted(new, state)
            count = int(np.count_nonzero(wanted != state))
            for found in self._candidates(z, state, count == 0):
                if self.holds(*found) and (count == 0 or self.checker.error <= _EARLY_SHARE * self.run.tol):
                    self.solved = True
                    return found
            if count == 0 or count > 10 * fewest:
                break
            fewest, patience = (count, 1) if count < fewest else (fewest, patience - 1)
            self.run.stats.pivots += count
            state = wanted
        return found


def solve_sparse(problem: LCP, run: Run) -> LCPResult:
    (lb, ub), checker = box(problem), checker_for(problem, run.tol)
    guess = None
    if run.start is not None:
        state = start_state(problem, run.start)
        resting = np.where(state < 0, lb, ub)
        guess = np.where((state == 0) | (state == LOOSE) | np.isinf(resting), run.start.z, resting)
    pivots = SparsePivots(problem, run, checker.is_solution, checker)
    z, tail = pivots.solve(guess, own_first=run.method == "block")
    if pivots.solved:
        status, message = Status.SOLVED, MESSAGES[Outcome.SOLVED]
    elif run.limits.exhausted:
        status, message = Status.LIMIT, MESSAGES[Outcome.LIMIT]
    else:
        status, message = Status.INCONCLUSIVE, "block pivots did not converge on this sparse matrix"
    if not pivots.solved:
        checker.is_solution(z)
    basis = (lb < z) & (z < ub)
    return LCPResult(status, message, pivots.method, run.stats, z, checker.w, basis, checker.error, tail=tail)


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
