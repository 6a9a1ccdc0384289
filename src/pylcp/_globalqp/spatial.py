"""Spatial branch and bound: branching on the ranges of the variables, for a nonconvex QP over any polytope.

Each node tightens its box by LPs, takes a semidefinite bound, and shrinks the box by that bound's multipliers, as in
Ryoo and Sahinidis, "A branch-and-reduce approach to global optimization".
"""

import pickle
from functools import partial
from typing import NamedTuple

import numpy as np

from pivot._core.budget import Limits
from pivot._search.pool import Pool
from pylcp._base.types import Vector
from pylcp._globalqp.frame import Frame, WarmStart, node_frame
from pylcp._globalqp.local import MOST_STEPS, LocalSearch
from pylcp._globalqp.model import TINY, Box, Model
from pylcp._globalqp.ranges import ranges
from pylcp._globalqp.semidefinite import Bound
from pylcp._run import Run
from pylcp._search.form import Ending
from pylcp._search.rounds import COARSE, PackedNode, Rounds, status_of_minimum

#: The steps of a relaxation between two looks at its bound grow with its order, from the one number to the other.
_FEWEST_STEPS = 10
_MOST_STEPS = 25
#: The most looks for one node.
_MOST_LOOKS = 60
#: A relaxation has stalled once this many looks have closed less than this share of the gap.
_STALL_LOOKS = 8
_STALL_SHARE = 0.15
#: At these looks, a local search starts from the relaxation's point.
_LOCAL_SEARCH_LOOKS = (1, 4, 12)
#: Once range reduction leaves this share of a box's spread, a new frame gains more than further steps.
_WORTH_REFRAMING = 0.1
#: If it leaves this share, the node is relaxed again without a split.
_WORTH_REVISITING = 0.5
#: Each side of a split keeps at least this share of the range.
_LEAST_SHARE = 0.2
#: The weight of the spread in the choice of a variable. It decides where the relaxation has every product right.
_TIE_BREAK = 1e-6
#: Once the open nodes take this many bytes, new ones are stored without their warm starts.
_MEMORY = 500_000_000


class Node(NamedTuple):
    bound: float
    box: Box
    start: WarmStart | None = None

    def packed(self) -> PackedNode:
        return self.bound, pickle.dumps(self, protocol=4)


def branch_on_ranges(model: Model, box: Box, run: Run, heuristics: bool, best: Ending) -> Ending:
    """Improve on `best`, which holds any incumbent and bound so far. The box must contain the feasible set."""
    run.stats.enter("branch")
    build = partial(SpatialSearch, model, heuristics, run.tol)
    rounds = Rounds(build, model.n, model.unit, run, _MEMORY, grain=COARSE)
    rounds.plant(Node(best.bound, box).packed(), best.bound)
    pool = rounds.pool
    if best.point is not None:
        pool.improve(best.objective, best.point)
    searched = rounds.search(first=1, longest=1)
    status = status_of_minimum(searched, pool.objective, rounds.bound, run.gap)
    return Ending(status, pool.point, pool.objective, rounds.bound)


class SpatialSearch:
    """One thread's worker. It always takes the node of least bound, since a plunge would save nothing on its set-up."""

    leaves = ()
    ray = None

    def __init__(self, model: Model, heuristics: bool, tol: float, pool: Pool) -> None:
        self.model = model
        self.heuristics = heuristics
        self.pool = pool
        self.local_search = LocalSearch(model, tol)
        self.weights = np.abs(model.P)

    def run(self, limits: Limits) -> None:
        pool = self.pool
        pool.prune()
        while limits.seconds_left > 0:
            claimed = pool.claim()
            if claimed is None:
                return
            _, body = claimed
            try:
                for child in self.visit(pickle.loads(body), limits.unmetered()):
                    self._store(child)
            finally:
                pool.unclaim()
            pool.prune()

    def release(self) -> None:
        """It keeps no nodes between rounds."""

    def visit(self, node: Node, limits: Limits) -> list[Node]:
        """The node's children. The pool is told of a bound on whatever they do not cover."""
        pool = self.pool
        box = ranges(self.model.X._replace(lb=node.box.lo, ub=node.box.hi), limits)
        if box is None:
            return []
        frame = node_frame(self.model, box)
        if frame.is_point:
            self._search_locally(frame.origin, limits)
            pool.discard(frame.objective[0, 0])
            return []

        bound = self._relax(frame, node.start, limits)
        value = max(bound.value, node.bound)
        cutoff = pool.cutoff
        if value >= cutoff:
            pool.discard(value)
            return []

        reduced = frame.reduced_box(bound, cutoff) if cutoff < np.inf else box
        pool.discard(cutoff)
        if reduced.is_empty:
            return []
        start = frame.warm_start(bound)
        if self._spread(reduced) < _WORTH_REVISITING * self._spread(box):
            return [Node(value, reduced, start)]
        j = self._variable_to_split(start, reduced, box)
        halves = _split(reduced, j, start.mean[j])
        if not halves:
            pool.discard(value)
        return [Node(value, half, start) for half in halves]

    def _relax(self, frame: Frame, start: WarmStart | None, limits: Limits) -> Bound:
        """Iterate while that closes a fair part of the gap, unless the box can already be made much smaller."""
        relaxation = frame.relaxation(start)
        steps = min(_FEWEST_STEPS + len(frame.objective) // 2, _MOST_STEPS)
        relaxation.iterate(steps, limits)
        best = relaxation.bound()
        values = [best.value]
        while True:
            look = len(values)
            # Without heuristics, the bound gets a start before any point is sought.
            if look in _LOCAL_SEARCH_LOOKS and (self.heuristics or look > 1):
                self._search_locally(frame.mean(best), limits)
            cutoff = self.pool.cutoff
            if not best.value < cutoff or look >= _MOST_LOOKS or limits.seconds_left <= 0:
                return best
            if _has_stalled(values, cutoff) or self._is_worth_reframing(frame, best, cutoff):
                return best
            relaxation.iterate(steps, limits)
            best = max(relaxation.bound(), best, key=lambda bound: bound.value)
            values.append(best.value)

    def _is_worth_reframing(self, frame: Frame, bound: Bound, cutoff: float) -> bool:
        if cutoff == np.inf:
            return False
        return self._spread(frame.reduced_box(bound, cutoff)) < _WORTH_REFRAMING * self._spread(frame.box)

    def _search_locally(self, x: Vector, limits: Limits) -> None:
        """Without heuristics it takes the one step that makes x feasible."""
        found = self.local_search(x, limits, MOST_STEPS if self.heuristics else 1)
        if found is not None:
            self.pool.improve(found.objective, found.x)

    def _spread(self, box: Box) -> float:
        """How far the quadratic term can vary on a box."""
        width = box.width
        return float(width @ self.weights @ width)

    def _variable_to_split(self, relaxed: WarmStart, box: Box, unreduced: Box) -> int:
        """The one whose products the relaxation gets most wrong, discounted by what reduction took from its range."""
        width = box.width
        error = (self.weights * np.abs(relaxed.covariance)).sum(axis=1)
        error += _TIE_BREAK * width * (self.weights @ width)
        return int((error * width / np.maximum(unreduced.width, TINY)).argmax())

    def _store(self, node: Node) -> None:
        if self.pool.room == 0:
            node = node._replace(start=None)
        self.pool.adopt([node.packed()])


def _has_stalled(values: list[float], cutoff: float) -> bool:
    if len(values) <= _STALL_LOOKS:
        return False
    earlier = values[-1 - _STALL_LOOKS]
    return not values[-1] - earlier >= _STALL_SHARE * (cutoff - earlier)


def _split(box: Box, j: int, near: float) -> list[Box]:
    """The two boxes from a cut of range j near this value, or none if no number lies inside that range."""
    lo, hi = box
    lowest = (1 - _LEAST_SHARE) * lo[j] + _LEAST_SHARE * hi[j]
    highest = _LEAST_SHARE * lo[j] + (1 - _LEAST_SHARE) * hi[j]
    cut = np.clip(near, lowest, highest)
    if not lo[j] < cut < hi[j]:
        return []
    below = Box(lo, hi.copy())
    below.hi[j] = cut
    above = Box(lo.copy(), hi)
    above.lo[j] = cut
    return [below, above]
