"""More digits, for an LCP whose solution a double cannot pin down: a nearly singular matrix, or huge unknowns.

Each candidate is z with a `tail`, the digits of each entry that a double has no room for. The caller checks it.
"""

import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pivot._complementary.wide_lemke import WideLemke
from pivot._core.budget import Outcome
from pivot._core.checker import exact_residual
from pivot._core.scaling import scales
from pivot._core.yardstick import roundings
from pylcp._base.input import dense
from pylcp._base.tolerances import FEW_ULPS
from pylcp._base.types import Matrix, Vector
from pylcp._problems import LCP, box
from pylcp._run import Run

#: The largest order for Lemke's method in double-double arithmetic, whose pivots cost some thirty times the usual.
LARGEST_WIDE = 1000
#: The path is looked at once its artificial variable is below this share of its start. Rounded data may end it there.
_NEARLY_THERE = 1e-14
#: Each step of refinement gains at least a digit, or the basis is past what can be settled.
_MOST_REFINEMENTS = 30
#: A correction this small beside the solution changes neither z nor its tail.
_CONVERGED = 1e-30
#: If a few ulps in the matrix could change the solution by this share, the basis is singular but for rounding.
_UNSETTLED = 0.5


class Candidate(NamedTuple):
    z: Vector
    tail: Vector | None = None


def _cleared(problem: LCP, z: Vector, tail: Vector, scale: Vector) -> Iterator[Candidate]:
    """z within its bounds, cleared of noise by each threshold in turn. No tail leads out of the box."""
    lb, ub = box(problem)
    for point in roundings(z, lb, ub, scale * np.abs(z / scale).max(initial=0)):
        outward = np.where(tail > 0, point == ub, point == lb)
        yield Candidate(point, np.where((point == z) & ~outward, tail, 0.0))


def _factor(block: Matrix) -> Callable[[Vector], Vector] | None:
    if not isinstance(block, np.ndarray):
        from scipy.sparse.csgraph import structural_rank
        from scipy.sparse.linalg import splu

        if structural_rank(block) < block.shape[0]:  # SuperLU would call BLAS with an empty column
            return None
        try:
            return splu(block.tocsc()).solve
        except RuntimeError:
            return None
    from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

    row_scale, column_scale = scales(np.ascontiguousarray(block))
    with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
        factors = lu_factor(block * row_scale[:, None] * column_scale, check_finite=False)
    return lambda right: column_scale * lu_solve(factors, row_scale * right, check_finite=False)


def refined(problem: LCP, z: Vector, basic: np.ndarray, run: Run) -> Iterator[Candidate]:
    """The solution of one basis, by iterative refinement with exact residuals. z gives the nonbasic entries."""
    members = np.flatnonzero(basic)
    rows = problem.M[members]
    block = rows[:, members]
    solve = _factor(block) if len(members) else None
    if solve is None:
        return
    run.stats.factorisations += 1
    run.stats.enter("refinement")
    z, tail = np.where(basic, 0.0, z), np.zeros(len(z))
    scale, last = np.ones(len(z)), np.inf
    scale[members] = 1 / np.sqrt(dense(abs(block).max(axis=0)).reshape(-1) + np.finfo(float).tiny)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_REFINEMENTS):
            step = -solve(exact_residual(rows, problem.q[members], z, tail))
            size = np.abs(step / scale[members]).max()
            if not size < last:
                break
            low = tail[members] + step
            high = z[members] + low
            tail[members], z[members], last = low - (high - z[members]), high, size
            if size <= _CONVERGED * np.abs(high / scale[members]).max():
                break
        # The signs of z disturb a symmetric block the most. Irregular ones cannot lie in the range of any other.
        ulps, irregular = FEW_ULPS * (abs(block) @ np.abs(z[members])), np.cos(1 + np.arange(len(members)) ** 2)
        disturbance = max(np.abs(solve(way * ulps) / scale[members]).max() for way in (np.sign(z[members]), irregular))
        settled = disturbance <= _UNSETTLED * np.abs(z / scale)[members].max()
    if settled and last < np.inf:
        yield from _cleared(problem, z, tail, scale)


def with_slight_curvature(problem: LCP, z: Vector, basic: np.ndarray, run: Run) -> Iterator[Candidate]:
    """A pivot too small for the tableau leaves its z at rest, with a w that passes the check but is more than rounding.

    If the basis is settled with those z in it, its solution is the more accurate one.
    """
    (lb, ub), w = box(problem), problem.M @ z + problem.q
    clear = np.abs(w) > FEW_ULPS * (abs(problem.M) @ np.abs(z) + np.abs(problem.q))
    pushed = ~basic & clear & np.where(w > 0, z > lb, z < ub)
    if pushed.any():
        yield from refined(problem, z, basic | pushed, run)


class WidePath:
    """Lemke's path in double-double arithmetic. Iterate for its candidates; `rays` then gives the way that it left."""

    def __init__(self, problem: LCP, run: Run) -> None:
        self.problem, self.run = problem, run
        M = dense(problem.M)
        row_scale, self.scale = scales(M, problem.q)
        self.kernel = WideLemke(M, problem.q, *box(problem), row_scale, self.scale)
        self.outcome: int = Outcome.RUNNING

    def __iter__(self) -> Iterator[Candidate]:
        self.run.stats.enter("wide-lemke")
        for share in (_NEARLY_THERE, -np.inf):
            if self.outcome == Outcome.RUNNING:
                before = self.kernel.pivots
                self.outcome = self.kernel.follow(share, self.run.limits)
                self.run.stats.pivots += self.kernel.pivots - before
                yield from _cleared(self.problem, *self.kernel.point(), self.scale)

    def rays(self) -> Iterator[Vector]:
        if self.outcome == Outcome.RAY:
            lb, ub = box(self.problem)
            direction = self.kernel.direction()
            sizes = self.scale * np.abs(direction / self.scale).max()
            yield from roundings(direction, np.where(lb > -np.inf, 0, lb), np.where(ub < np.inf, 0, ub), sizes)
