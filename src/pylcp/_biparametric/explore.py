"""Cover one quadrant of the plane with the cells of optimal bases, by crossing each side of each cell found.

Points are homogeneous in the quadrant's own coordinates, as in the kernel `cells`. Cells of degenerate bases may
overlap; they then share a partition.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pivot._complementary.lcp import Method
from pivot._core.budget import Outcome
from pivot._parametric.cells import CellKernel
from pylcp._base.states import BASIC
from pylcp._base.types import Dense, States
from pylcp._biparametric.partition import Condition, Inequalities, Undecided
from pylcp._biparametric.plane import Range, Triple, between, centroid, clearance, sides_of
from pylcp._lcp.dense import STAGES
from pylcp._problems import LCP
from pylcp._run import Run

#: A part of a side shorter than this, relative to the side's coordinates, needs no neighbour of its own.
_SLIVER = 1e-7
#: A part up to this long is given up without harm if rounding hides its neighbour. `verify` allows three times that.
_NEGLIGIBLE = 100 * _SLIVER
#: A neighbour that borders only a sliver must still take this share of a gap, so that the search of a side ends.
_LEAST_PROGRESS = 0.1
#: Where a gap is crossed, as a share of it. This is the golden section, so regular data put no vertex there.
_CROSSING = 0.381966
#: Where the first cell is sought, as shares of the quadrant's units.
_SEED = 0.5, 0.43
#: The directions of the quadrant's two axes.
_AXES = (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


class Cell(NamedTuple):
    """The polygon on which one basis is optimal. Its lists go by corner, or by the side that starts at the corner."""

    state: States
    z: Dense  # the three homogeneous parts of the LCP's solution
    partition: str
    corners: list[Triple]
    lines: list[Triple | None]  # None on the quadrant's boundary
    corner_partitions: list[str | None]  # None at infinity
    side_partitions: list[str | None]
    diagonal_pivots: list[Condition | None]  # the only condition that vanishes on the side, if it can be pivoted on

    def part_of(self, start: Triple, end: Triple) -> Range | None:
        """The part of a segment that lies in the cell, as shares of the way from `start` to `end`."""
        first = 0.0
        last = 1.0
        for line in filter(None, self.lines):
            at_start = clearance(line, start)
            at_end = clearance(line, end)
            if at_start < 0 and at_end < 0:
                return None
            if at_start < 0:
                first = max(first, at_start / (at_start - at_end))
            elif at_end < 0:
                last = min(last, at_start / (at_start - at_end))
        return first, last


class _Side(NamedTuple):
    """A side of a cell. Its parts are given as shares of the way from `start` to `end`."""

    start: Triple
    end: Triple
    outward: Triple


class _Crossing(NamedTuple):
    """A step out of a cell, at a point of one of its sides."""

    point: Triple
    outward: Triple

    def leads_into(self, cell: Cell) -> bool:
        """Whether this cell holds the point, and the step leaves it by none of its sides."""
        for line in filter(None, cell.lines):
            if clearance(line, self.point) < 0:
                return False
            is_on_line = clearance(_negated(line), self.point) >= 0
            if is_on_line and clearance(line, self.outward) < 0:
                return False
        return True


class Quadrant:
    """`forms` has q at the quadrant's corner and its change along each axis, of which `limits` units are wanted."""

    def __init__(
        self, lcp: LCP, forms: Dense, limits: tuple[float, float], inequalities: Inequalities, run: Run
    ) -> None:
        self.complete = False
        self._kernel = CellKernel(lcp.M, forms, lcp.lb, lcp.ub)
        self._forms = forms
        self._limits = limits
        self._inequalities = inequalities
        self._run = run
        self._by_basis: dict[bytes, Cell | None] = {}
        self._by_partition: dict[str, list[Cell]] = {}
        self._waiting: list[Cell] = []

    def cells(self) -> Iterator[Cell]:
        """Every cell, as it is reached. Afterwards `complete` says whether they cover the quadrant."""
        self.complete = self._first_cell() is not None
        while self._waiting:
            cell = self._waiting.pop()
            yield cell
            if self._run.limits.spend():
                self._cross_sides(cell)
        if self._run.limits.exhausted:
            self.complete = False

    def _first_cell(self) -> Cell | None:
        """Solve the LCP at one point. A small step from there settles any tie between bases."""
        across, up = (share * min(limit, 1.0) for share, limit in zip(_SEED, self._limits))
        seed = 1.0, across, up
        solver = self._kernel.kernel
        run = self._run
        outcome = solver.solve(np.array(seed) @ self._forms, Method.MONOTONE, run.tol, run.limits)
        run.stats.pivots += solver.pivots
        run.stats.enter(*STAGES[solver.ran])
        if outcome != Outcome.SOLVED:
            return None
        state = self._step_beyond(solver.state, seed, *_AXES)
        return None if state is None else self._cell_of(state)

    def _step_beyond(self, state: States, point: Triple, first: Triple, second: Triple) -> States | None:
        beyond = self._kernel.step_beyond(state, point, first, second)
        self._run.stats.pivots += self._kernel.pivots
        return beyond

    def _cross_sides(self, cell: Cell) -> None:
        for (start, end), line, pivot in zip(sides_of(cell.corners), cell.lines, cell.diagonal_pivots):
            if line is None:
                continue
            # Beyond a diagonal pivot lies one cell, and it borders the whole side.
            if pivot is None or self._cell_of(_after_pivot(cell.state, pivot)) is None:
                self._cover_side(cell, _Side(start, end, outward=_negated(line)))

    def _cover_side(self, cell: Cell, side: _Side) -> None:
        """Find neighbours until they border all of a side."""
        length = _relative_length(side.start, side.end)
        gaps = [(0.0, 1.0)]
        while gaps and not self._run.limits.exhausted:
            lo, hi = gaps.pop()
            if (hi - lo) * length <= _SLIVER:
                continue
            bordered = self._bordered_part(cell, side, (lo, hi))
            if bordered is not None:
                first, last = bordered
                gaps += [(lo, first), (last, hi)]
            elif (hi - lo) * length > _NEGLIGIBLE:
                self.complete = False

    def _bordered_part(self, cell: Cell, side: _Side, gap: Range) -> Range | None:
        """Cross a side within this gap, and return the part of the side that the cell found there borders."""
        lo, hi = gap
        share = lo + _CROSSING * (hi - lo)
        point = between(side.start, side.end, share)
        state = self._step_beyond(cell.state, point, side.outward, side.end)
        neighbour = None if state is None else self._cell_of(state, _Crossing(point, side.outward))
        if neighbour is None or neighbour is cell:
            return None
        bordered = neighbour.part_of(side.start, side.end)
        if bordered is None:
            return None
        first, last = bordered
        is_progress = first <= share <= last and last - first > min(_SLIVER, _LEAST_PROGRESS * (hi - lo))
        return bordered if is_progress else None

    def _cell_of(self, state: States, crossing: _Crossing | None = None) -> Cell | None:
        """The cell of a basis, which waits its turn if it is new. None if it has no area, or if rounding hides it.

        A degenerate region can have exponentially many bases, so a known cell of the same partition is preferred if it
        serves the `crossing` as well.
        """
        key = state.tobytes()
        if key in self._by_basis:
            return self._by_basis[key]
        self._by_basis[key] = None
        z = self._kernel.visit(state)
        if z is None:
            return None
        corners, lines = self._kernel.polygon(*self._limits)
        if not corners:
            return None
        try:
            strict = self._inequalities.strict_letters(state)
            partition = self._inequalities.partition(strict, state, *self._kernel.degeneracy(centroid(corners)))
            for known in self._by_partition.get(partition, ()):
                if crossing is not None and crossing.leads_into(known):
                    del self._by_basis[key]
                    return known
            cell = Cell(state, z, partition, corners, lines, [], [], [])
            self._name_boundary(cell, strict)
        except Undecided:
            return None
        self._by_basis[key] = cell
        self._by_partition.setdefault(partition, []).append(cell)
        self._waiting.append(cell)
        return cell

    def _name_boundary(self, cell: Cell, strict: bytes) -> None:
        """Fill in the partitions of the corners and sides of the visited cell, and its diagonal pivots."""
        degeneracy = self._kernel.degeneracy
        partition = self._inequalities.partition
        state = cell.state
        for start, end in sides_of(cell.corners):
            cell.corner_partitions.append(partition(strict, state, *degeneracy(start)) if start[0] else None)
            vanishing, block = degeneracy(between(start, end, 0.5))
            cell.side_partitions.append(partition(strict, state, vanishing, block) if start[0] or end[0] else None)
            cell.diagonal_pivots.append(vanishing[0] if len(vanishing) == 1 and block is None else None)


def _negated(triple: Triple) -> Triple:
    return -triple[0], -triple[1], -triple[2]


def _after_pivot(state: States, condition: Condition) -> States:
    pair, side = condition
    pivoted = state.copy()
    pivoted[pair] = side if state[pair] == BASIC else BASIC
    return pivoted


def _relative_length(start: Triple, end: Triple) -> float:
    """The most that a coordinate changes along a side, as a share of its size. No coordinate is negative."""
    return max((abs(a - b) / max(a, b) for a, b in zip(start, end) if a != b), default=0.0)
