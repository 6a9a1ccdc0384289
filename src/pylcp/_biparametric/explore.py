"""Cover one quadrant of the plane with the polygons of optimal bases.

Points are homogeneous, as in the kernel `cells`. Polygons of degenerate bases may overlap; they then share a partition.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pivot._complementary.lcp import Method
from pivot._core.budget import Outcome
from pivot._parametric.cells import CellKernel
from pylcp._base.types import Vector
from pylcp._biparametric.partition import Letters, Undecided
from pylcp._lcp.dense import STAGES
from pylcp._problems import LCP
from pylcp._run import Run

Triple = tuple[float, float, float]
#: A part of a side shorter than this fraction of it needs no neighbour of its own.
_SLIVER = 1e-7


class Cell(NamedTuple):
    state: np.ndarray
    z: Vector  # the three homogeneous parts of the LCP's solution
    partition: str
    corners: list[Triple]
    lines: list[Triple | None]  # of the side that starts at each corner; None on the quadrant's boundary
    sides: list[str | None]  # their partitions; None at infinity
    points: list[str | None]  # those of the corners
    flips: list[int | None]  # the one condition that vanishes on a side, if a diagonal pivot crosses it


def _mix(p: Triple, q: Triple, t: float) -> Triple:
    return p[0] + t * (q[0] - p[0]), p[1] + t * (q[1] - p[1]), p[2] + t * (q[2] - p[2])


def _middle(corners: list[Triple]) -> Triple:
    a, b, c = map(sum, zip(*corners))
    return a / len(corners), b / len(corners), c / len(corners)


def _beyond(inner: Triple, border: Triple, share: float) -> Triple:
    """A point past the border, by this share of the way from `inner`. No coordinate falls by more than that share."""
    room = min((b / (a - b) for a, b in zip(inner, border) if a > b > 0), default=1.0)
    return _mix(border, inner, -share * min(room, 1.0))


def _covered(cell: Cell, p: Triple, q: Triple) -> tuple[float, float]:
    """The part of the segment from p to q that lies in the cell."""
    lo, hi = 0.0, 1.0
    for line in filter(None, cell.lines):
        f, g = (sum(a * x + 4e-9 * abs(a * x) for a, x in zip(line, point)) for point in (p, q))
        if f < 0 and g < 0:
            return 1.0, 0.0
        if f < 0 or g < 0:
            lo, hi = (max(lo, f / (f - g)), hi) if f < 0 else (lo, min(hi, f / (f - g)))
    return lo, hi


class Quadrant:
    """`forms` has q at the quadrant's corner and its change along each axis, of which `limits` units are wanted."""

    def __init__(self, lcp: LCP, forms: Vector, limits: tuple[float, float], letters: Letters, run: Run) -> None:
        self.kernel, self.forms, self.limits = CellKernel(lcp.M, forms, lcp.lb, lcp.ub), forms, limits
        self.letters, self.run, self.complete = letters, run, True
        self.seen: dict[bytes, Cell | None] = {}
        self.by_partition: dict[str, list[Cell]] = {}
        self.waiting: list[Cell] = []

    def _solve(self, point: Triple) -> np.ndarray | None:
        kernel, run = self.kernel.kernel, self.run
        outcome = kernel.solve(
            np.array(point) / point[0] @ self.forms, Method.MONOTONE, run.tol, run.limits, None, True
        )
        run.stats.pivots += kernel.pivots
        run.stats.enter(*STAGES[kernel.ran])
        return kernel.state if outcome == Outcome.SOLVED else None

    def _cell(self, state: np.ndarray | None, point: Triple | None = None) -> Cell | None:
        """The cell of this basis, or a known one of the same partition that holds `point`. None if it has no area."""
        if state is None or (key := state.tobytes()) in self.seen:
            return None if state is None else self.seen[key]
        self.seen[key], kernel, letters = None, self.kernel, self.letters
        z = kernel.visit(state)
        corners, lines = ([], []) if z is None else kernel.polygon(*self.limits)
        if z is None or not corners:
            return None
        base = letters.of_basis(state)
        try:
            partition = letters.partition(base, state, *kernel.degeneracy(*_middle(corners)))
            for known in self.by_partition.get(partition, ()) if point else ():
                if point and _covered(known, point, point) == (0, 1):
                    del self.seen[key]
                    return known
            cell = Cell(state, z, partition, corners, lines, [], [], [])
            for p, q in zip(corners, corners[1:] + corners[:1]):
                vanishing, block = kernel.degeneracy(*_mix(p, q, 0.5))
                cell.sides.append(letters.partition(base, state, vanishing, block) if p[0] or q[0] else None)
                cell.flips.append(vanishing[0] if len(vanishing) == 1 and block is None else None)
                cell.points.append(letters.partition(base, state, *kernel.degeneracy(*p)) if p[0] else None)
        except Undecided:
            return None
        self.seen[key] = cell
        self.by_partition.setdefault(partition, []).append(cell)
        self.waiting.append(cell)
        return cell

    def _is_wanted(self, point: Triple) -> bool:
        return min(point) > 0 and point[1] < self.limits[0] * point[0] and point[2] < self.limits[1] * point[0]

    def _neighbour(self, cell: Cell, p: Triple, q: Triple, lo: float, hi: float) -> tuple[float, float] | None:
        """Solve ever nearer to the side until a cell reaches back to it, and return the part that it borders."""
        middle = _middle(cell.corners)
        for step in range(18):
            t = lo + (hi - lo) * (0.5, 0.381966, 0.707107)[step % 3]
            point = _beyond(middle, _mix(p, q, t), 0.0314 * 0.3**step)
            if self._is_wanted(point) and (found := self._cell(self._solve(point), point)) and found is not cell:
                first, last = _covered(found, p, q)
                if first <= t <= last and last - first > min(_SLIVER, 0.1 * (hi - lo)):
                    return first, last
        return None

    def _cross(self, cell: Cell, k: int) -> None:
        p, q, flip = cell.corners[k], cell.corners[(k + 1) % len(cell.corners)], cell.flips[k]
        if flip is not None:
            state = cell.state.copy()
            state[flip >> 1] = 0 if state[flip >> 1] else 2 * (flip & 1) - 1
            if self._cell(state):
                return
        gaps, length = [(0.0, 1.0)], max(abs(a - b) / max(a, b, 1e-300) for a, b in zip(p, q))
        while gaps and not self.run.limits.exhausted:
            lo, hi = gaps.pop()
            if (hi - lo) * length > _SLIVER:
                if covered := self._neighbour(cell, p, q, lo, hi):
                    gaps += [(lo, covered[0]), (covered[1], hi)]
                elif (hi - lo) * length > 100 * _SLIVER:
                    self.complete = False

    def cells(self) -> Iterator[Cell]:
        """Every cell found. Afterwards `complete` says whether they cover the quadrant."""
        b, c = (min(limit, 1.0) for limit in self.limits)
        seeds = ((1.0, b * (0.5 + 0.618034 * k) % b, c * (0.43 + 0.414214 * k) % c) for k in range(12))
        self.complete = any(self._cell(self._solve(seed)) for seed in seeds)
        while self.waiting:
            yield (cell := self.waiting.pop())
            for k, line in enumerate(cell.lines if self.run.limits.spend() else ()):
                if line:
                    self._cross(cell, k)
        self.complete = self.complete and not self.run.limits.exhausted
