"""More digits, for an LCP whose solution a double cannot pin down: a nearly singular matrix, or huge unknowns.

Everything here yields candidates, which the caller checks.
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
from pylcp._base.types import Dense, Indices, Mask, Matrix, Sparse, Vector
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

#: The solution of a factored system for a right-hand side.
Solve = Callable[[Vector], Vector]


class Candidate(NamedTuple):
    """A point that may be a solution. `tail` has the digits of each entry that a double has no room for."""

    z: Vector
    tail: Vector | None = None


def _cleared(problem: LCP, z: Vector, tail: Vector, scale: Vector) -> Iterator[Candidate]:
    """z within its bounds, cleared of noise by each threshold in turn. No tail leads out of the box."""
    lb, ub = box(problem)
    for point in roundings(z, lb, ub, scale * np.abs(z / scale).max(initial=0)):
        outward = np.where(tail > 0, point == ub, point == lb)
        yield Candidate(point, np.where((point == z) & ~outward, tail, 0.0))


def _dense_lu(block: Dense) -> Solve:
    """If the block is singular, the solutions are not finite."""
    from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

    row_scale, column_scale = scales(np.ascontiguousarray(block))
    with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
        factors = lu_factor(block * row_scale[:, None] * column_scale, check_finite=False)
    return lambda right: column_scale * lu_solve(factors, row_scale * right, check_finite=False)


def _sparse_lu(block: Sparse) -> Solve | None:
    """None if the block is singular."""
    from scipy.sparse.csgraph import structural_rank
    from scipy.sparse.linalg import splu

    if structural_rank(block) < block.shape[0]:  # SuperLU would call BLAS with an empty column
        return None
    try:
        return splu(block.tocsc()).solve
    except RuntimeError:
        return None


class _BasicSystem(NamedTuple):
    """The equations `rows @ z + q = 0` of the basic pairs. `block` is the part of `rows` that their own z multiply."""

    members: Indices
    rows: Matrix
    q: Vector
    block: Matrix
    solve: Solve
    scale: Vector  # the unit in which each basic z is measured

    def size(self, values: Vector) -> float:
        return np.abs(values / self.scale).max()


def _basic_system(problem: LCP, basic: Mask) -> _BasicSystem | None:
    """None if the basis is empty or plainly singular."""
    members = np.flatnonzero(basic)
    if not len(members):
        return None
    rows = problem.M[members]
    block = rows[:, members]
    solve = _dense_lu(block) if isinstance(block, np.ndarray) else _sparse_lu(block)
    if solve is None:
        return None
    column_norms = dense(abs(block).max(axis=0)).reshape(-1)
    scale = 1 / np.sqrt(column_norms + np.finfo(float).tiny)
    return _BasicSystem(members, rows, problem.q[members], block, solve, scale)


def _refine(system: _BasicSystem, z: Vector, tail: Vector) -> bool:
    """Correct the basic entries of z and its tail in place, while the corrections shrink. False if none was finite."""
    members = system.members
    last_size = np.inf
    for _ in range(_MOST_REFINEMENTS):
        step = -system.solve(exact_residual(system.rows, system.q, z, tail))
        size = system.size(step)
        if not size < last_size:
            break
        last_size = size
        low = tail[members] + step
        high = z[members] + low
        tail[members] = low - (high - z[members])
        z[members] = high
        if size <= _CONVERGED * system.size(high):
            break
    return last_size < np.inf


def _is_settled(system: _BasicSystem, z: Vector) -> bool:
    """Whether the solution would survive a change of a few ulps in the block."""
    basic_z = z[system.members]
    ulps = FEW_ULPS * (abs(system.block) @ np.abs(basic_z))
    # The signs of z disturb a symmetric block the most. Irregular ones cannot lie in the range of any other.
    patterns = np.sign(basic_z), np.cos(1 + np.arange(len(basic_z)) ** 2)
    disturbance = max(system.size(system.solve(pattern * ulps)) for pattern in patterns)
    return disturbance <= _UNSETTLED * system.size(basic_z)


def refined(problem: LCP, z: Vector, basic: Mask, run: Run) -> Iterator[Candidate]:
    """The solution of one basis, by iterative refinement with exact residuals. z gives the nonbasic entries."""
    system = _basic_system(problem, basic)
    if system is None:
        return
    run.stats.factorisations += 1
    run.stats.enter("refinement")
    z = np.where(basic, 0.0, z)
    tail = np.zeros(len(z))
    with np.errstate(all="ignore"):
        trusted = _refine(system, z, tail) and _is_settled(system, z)
    if trusted:
        scale = np.ones(len(z))
        scale[system.members] = system.scale
        yield from _cleared(problem, z, tail, scale)


def with_slight_curvature(problem: LCP, z: Vector, basic: Mask, run: Run) -> Iterator[Candidate]:
    """A pivot too small for the tableau leaves its z at rest, although its w pushes it by more than rounding.

    If the basis is settled with those z in it, its solution is the more accurate one.
    """
    lb, ub = box(problem)
    w = problem.M @ z + problem.q
    beyond_rounding = np.abs(w) > FEW_ULPS * (abs(problem.M) @ np.abs(z) + np.abs(problem.q))
    can_yield = np.where(w > 0, z > lb, z < ub)
    pushed = ~basic & beyond_rounding & can_yield
    if pushed.any():
        yield from refined(problem, z, basic | pushed, run)


class WidePath:
    """Lemke's path in double-double arithmetic. Iterate for its candidates; `rays` then gives the way that it left."""

    def __init__(self, problem: LCP, run: Run) -> None:
        self._problem = problem
        self._run = run
        M = dense(problem.M)
        row_scale, self._scale = scales(M, problem.q)
        self._kernel = WideLemke(M, problem.q, *box(problem), row_scale, self._scale)
        self._outcome: int = Outcome.RUNNING

    def __iter__(self) -> Iterator[Candidate]:
        self._run.stats.enter("wide-lemke")
        yield from self._follow_down_to(_NEARLY_THERE)
        yield from self._follow_down_to(-np.inf)

    def _follow_down_to(self, share: float) -> Iterator[Candidate]:
        """The candidates where the artificial variable falls below this share of its start, or the path ends."""
        if self._outcome != Outcome.RUNNING:
            return
        pivots_before = self._kernel.pivots
        self._outcome = self._kernel.follow(share, self._run.limits)
        self._run.stats.pivots += self._kernel.pivots - pivots_before
        z, tail = self._kernel.point()
        yield from _cleared(self._problem, z, tail, self._scale)

    def rays(self) -> Iterator[Vector]:
        """The direction of z along the final ray, if there is one, cleared of noise by each threshold in turn."""
        if self._outcome != Outcome.RAY:
            return
        lb, ub = box(self._problem)
        least = np.where(lb > -np.inf, 0, lb)
        most = np.where(ub < np.inf, 0, ub)
        direction = self._kernel.direction()
        yield from roundings(direction, least, most, self._scale * np.abs(direction / self._scale).max())
