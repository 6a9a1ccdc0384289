"""A large sparse LCP: cheap methods guess the basis, and proximal block pivots turn a guess into the answer."""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import NamedTuple, Protocol

import numpy as np

from pivot._core.budget import Outcome
from pivot._core.yardstick import roundings
from pylcp._base.states import AT_LOWER, BASIC, LOOSE
from pylcp._base.types import States, Vector
from pylcp._lcp.dense import MESSAGES, as_start, checker_for, result_at, start_state
from pylcp._lcp.interior_point import PredictorCorrector
from pylcp._lcp.precise import Candidate, refined
from pylcp._lcp.projected_gradient import projected_gradient_guesses
from pylcp._lcp.proximal import basic_solution, wanted_states
from pylcp._lcp.scaled import Guess, Pivoting, ScaledLCP
from pylcp._problems import LCP, box
from pylcp._results import LCPResult, Status
from pylcp._run import Run

#: While some pair is still on the wrong side, a point is taken only if its error is within this share of `tol`.
_EARLY_SHARE = 1e-3
#: Such a point gets one try, with this one of the thresholds for noise.
_EARLY_ROUNDING = 2
#: Up to this order, block pivots from a cold start are worth a try before an interior-point method.
_COLD_UP_TO = 2000
#: Block steps allowed without a new lowest count of infeasible pairs. A better guess is cheaper than more of them.
_PATIENCE = 1
#: A guess is given up at once if the count rises to this many times its lowest.
_BLOW_UP = 10


class Measured(Protocol):
    """A checker, for the relative `error` that its last check found."""

    error: float


class _Start(NamedTuple):
    guess: Guess
    pivoting: Pivoting = Pivoting.DIAGONAL
    method: str = "block"  # as a result that comes from this start names it


class SparsePivots:
    """Block pivots from one guess after another, until a point passes the check.

    `holds` checks z and its tail, as the problem that the LCP stands for requires. After `solve`, `solved` says whether
    its point passed, and `method` how it was reached.
    """

    def __init__(
        self, problem: LCP, run: Run, holds: Callable[[Vector, Vector | None], bool], checker: Measured
    ) -> None:
        self._problem = problem
        self._run = run
        self._holds = holds
        self._checker = checker
        self._scaled = ScaledLCP(problem)
        self.solved = False
        self.method = "block"

    def solve(self, guess: Vector | None, cold_first: bool) -> Candidate:
        """The last point reached. `guess` may be near the solution. With `cold_first`, block pivots first try alone."""
        point = self._within_bounds(np.zeros(self._scaled.n))
        with np.errstate(all="ignore"):
            for start in self._starts(guess, cold_first):
                self.method = start.method
                self._run.stats.enter("block")
                point = self._block_pivots(start)
                if self.solved or self._run.limits.exhausted:
                    break
        return point

    def _starts(self, guess: Vector | None, cold_first: bool) -> Iterator[_Start]:
        """The cheapest first. Each is computed only once those before it have failed."""
        scaled = self._scaled
        if guess is not None:
            yield _Start(scaled.guess_at(guess / scaled.scale))
        positive_diagonal = bool((scaled.M.diagonal() > 0).all())
        if scaled.symmetric and positive_diagonal:
            self._run.stats.enter("projected-gradient")
            yield from map(_Start, projected_gradient_guesses(scaled, self._run.limits))
        elif cold_first or (positive_diagonal and scaled.n <= _COLD_UP_TO):
            yield _Start(scaled.cold_guess())
        yield from self._interior_starts(scaled.far)
        if scaled.far < np.inf:  # the solution may rest on a far bound after all
            yield from self._interior_starts(np.inf)
        if not self._run.limits.exhausted:  # interior points need a monotone matrix, and block pivots only a P-matrix
            yield _Start(scaled.cold_guess(), Pivoting.THRESHOLD)

    def _interior_starts(self, far: float) -> Iterator[_Start]:
        """Diagonal pivots are the faster, but on a degenerate problem their shift can blur the basis."""
        for pivoting in (Pivoting.DIAGONAL, Pivoting.THRESHOLD):
            if self._run.limits.exhausted:
                return
            self._run.stats.enter("interior-point")
            for guess in PredictorCorrector(self._scaled, pivoting, far, self._run).guesses():
                yield _Start(guess, pivoting, "interior-point+block")

    def _block_pivots(self, start: _Start) -> Candidate:
        """Swap every infeasible pair at once, while their number falls. Returns the last point that was checked."""
        scaled = self._scaled
        guess = start.guess
        point = self._within_bounds(np.nan_to_num(guess.z * scaled.scale))
        fewest = scaled.n + 1
        patience = _PATIENCE
        while patience >= 0 and self._run.limits.spend():
            z = basic_solution(scaled, guess, start.pivoting, self._run.stats)
            if z is None:
                break
            wanted = wanted_states(scaled, z, guess.states)
            infeasible = int(np.count_nonzero(wanted != guess.states))
            point = self._check_early(z) if infeasible else self._check_final(z, guess.states)
            if self.solved or not infeasible or infeasible > _BLOW_UP * fewest:
                break
            patience = _PATIENCE if infeasible < fewest else patience - 1
            fewest = min(fewest, infeasible)
            self._run.stats.pivots += infeasible
            guess = Guess(z, wanted)
        return point

    def _check_early(self, z: Vector) -> Candidate:
        """Some pairs still want to change, but on a degenerate problem that may be by noise alone."""
        point = next(islice(self._cleared(z), _EARLY_ROUNDING, None))
        self.solved = self._holds(*point) and self._checker.error <= _EARLY_SHARE * self._run.tol
        return point

    def _check_final(self, z: Vector, states: States) -> Candidate:
        """No pair wants to change, so the basic solution is worth every threshold, and then refinement."""
        with_more_digits = refined(self._problem, z * self._scaled.scale, states == BASIC, self._run)
        for point in chain(self._cleared(z), with_more_digits):
            self.solved = self._holds(*point)
            if self.solved:
                break
        return point

    def _cleared(self, z: Vector) -> Iterator[Candidate]:
        """The scaled z in the caller's units, cleared of noise by each threshold in turn."""
        scale = self._scaled.scale
        return map(Candidate, roundings(z * scale, *box(self._problem), scale * np.abs(z).max(initial=0)))

    def _within_bounds(self, z: Vector) -> Candidate:
        return Candidate(np.clip(z, *box(self._problem)))


def _warm_guess(problem: LCP, given: object) -> Vector:
    """The earlier z, with each entry that rested on a bound moved to where that bound is now."""
    start = as_start(problem, given)
    states = start_state(problem, start)
    lb, ub = box(problem)
    bound = np.where(states == AT_LOWER, lb, ub)
    stays = (states == BASIC) | (states == LOOSE) | np.isinf(bound)
    return np.where(stays, start.z, bound)


def solve_sparse(problem: LCP, run: Run) -> LCPResult:
    checker = checker_for(problem, run.tol)
    guess = None if run.start is None else _warm_guess(problem, run.start)
    pivots = SparsePivots(problem, run, checker.is_solution, checker)
    point = pivots.solve(guess, cold_first=run.method == "block")
    if pivots.solved:
        return result_at(problem, point, checker, Status.SOLVED, MESSAGES[Outcome.SOLVED], pivots.method, run)

    checker.is_solution(point.z)  # for its w and its error
    if run.limits.exhausted:
        return result_at(problem, point, checker, Status.LIMIT, MESSAGES[Outcome.LIMIT], pivots.method, run)
    message = "block pivots did not converge on this sparse matrix"
    return result_at(problem, point, checker, Status.INCONCLUSIVE, message, pivots.method, run)
