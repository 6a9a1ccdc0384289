"""Branch on complementary pairs, with primal heuristics between the rounds of the kernel."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pivot._convex.simplex import SimplexKernel
from pivot._search.branching import PairSearch
from pivot._search.pool import Pool
from pylcp._base.input import dense
from pylcp._base.types import Vector
from pylcp._results import Status
from pylcp._run import Run
from pylcp._search.form import Ending, Leaf, Paired
from pylcp._search.rounds import MEMORY, Rounds

#: A sparse problem with more entries than this, zeros included, is searched without a tableau.
MOST_NODE_ENTRIES = 25_000_000
#: From the point of a relaxation, the point of a nearby piece, or None.
Recovery = Callable[[Vector], Vector | None]


def _kernel(form: Paired, gains: Vector, certify: bool, first: bool, tol: float, pool: Pool) -> PairSearch:
    lp = SimplexKernel(np.ascontiguousarray(dense(form.rows)), form.cost, form.lo, form.hi)
    lp.tol = tol
    return PairSearch(pool, lp, form.entry.astype(np.int32), np.require(gains, requirements="W"), certify, first)


def objective_unit(cost: Vector, sides: Vector) -> float:
    """The gap is relative to max(1, |objective|), unless the whole objective is on a smaller scale."""
    sizes = np.sort(np.abs(sides[np.isfinite(sides) & (sides != 0)]))
    median = sizes[len(sizes) // 2] if len(sizes) else 1.0
    return min(1.0, float(np.abs(cost).max(initial=0) * median)) or 1.0


class PairTree:
    """With `first`, the search ends at the first point better than `cutoff`."""

    def __init__(
        self, form: Paired, run: Run, *, certify: bool = False, first: bool = False, cutoff: float = np.inf,
        recover: Recovery | None = None, heuristics: bool = True, memory: float = MEMORY, first_round: int = 1,
    ) -> None:  # fmt: skip
        self.form, self.run, self.recover, self.heuristics, self.cutoff = form, run, recover, heuristics, cutoff
        build = partial(_kernel, form, np.zeros(2 * len(form.entry) + 2), certify, first, run.tol)
        self.rounds = Rounds(build, len(form.cost), objective_unit(form.cost, form.lo), run, memory)
        self.pool, self.kernel = self.rounds.pool, self.rounds.workers[0]
        run.stats.enter("branch")
        self.pool.cut_off(cutoff)
        self.pool.adopt([self.kernel.root()])
        self._polished, self._scouting, self._size = np.inf, 0, first_round

    def scout(self, literals: np.ndarray, nodes: int) -> None:
        before = self.kernel.pivots
        self.kernel.scout(literals, nodes, self.run.limits)
        self._scouting += self.kernel.pivots - before

    def _look_around(self, relaxed: Vector) -> None:
        """Search small neighbourhoods: of a recovered piece, of the incumbent, and of where it and `relaxed` agree."""
        form, pool = self.form, self.pool
        if self.recover and (point := self.recover(relaxed)) is not None:
            piece, margins = form.piece(values := form.values(point)), form.distances(values).max(axis=1)
            self.scout(piece[margins > np.quantile(margins, 0.2)], 10)
        if pool.point is not None and self.rounds.pool.nodes > 30:
            piece = form.piece(form.values(pool.point))
            self.scout(piece[form.distances(form.values(relaxed)).ravel()[piece] <= 1e-9], 30)
        while pool.point is not None and pool.objective < self._polished and not self.run.limits.exhausted:
            self._polished, values = pool.objective, form.values(pool.point)
            margins = form.distances(values).max(axis=1)
            self.scout(form.piece(values)[margins > 1e-7 * margins.max(initial=0)], 20)

    def search(self, most_nodes: float = np.inf) -> Ending:
        """Go on until the search ends, a limit stops it, or it has had this many nodes."""
        rounds, run = self.rounds, self.run
        longest = int(np.clip(1e7 / max(1, np.prod(self.form.rows.shape)), 10, 2000))
        while not (rounds.done or run.limits.exhausted or self.pool.nodes >= most_nodes):
            rounds.step(int(min(self._size, most_nodes - self.pool.nodes)))
            self._size = min(2 * self._size + 2, longest)
            if (
                self.heuristics
                and not rounds.done
                and (self.pool.nodes < 8 or self._scouting < 0.1 * self.kernel.pivots)
            ):
                self._look_around(self.kernel.lp.x)
            run.report(run.stats.nodes, self.pool.objective, min(rounds.bound, self.pool.objective))
        return self._ending()

    def _ending(self) -> Ending:
        rounds, pool, n = self.rounds, self.pool, len(self.form.cost)
        rounds.ray, status = (
            rounds.ray or self.kernel.ray,
            Status.UNBOUNDED if self.kernel.ray else rounds.status(self.cutoff),
        )
        if status == Status.UNBOUNDED:
            return Ending(status, rounds.ray[0][:n], -np.inf, -np.inf, rounds.ray[1][:n])
        leaves = [Leaf(*leaf) for source in (rounds, *rounds.workers) for leaf in source.leaves]
        return Ending(status, pool.point, pool.objective, min(rounds.bound, pool.objective), None, leaves)

    def count(self) -> None:
        self.run.stats.pivots += sum(worker.pivots for worker in self.rounds.workers)
        self.run.stats.lps += sum(worker.lps for worker in self.rounds.workers)


def branch_on_pairs(
    form: Paired, run: Run, *, certify: bool = False, first: bool = False, cutoff: float = np.inf,
    recover: Recovery | None = None, start: Vector | None = None, heuristics: bool = True, memory: float = MEMORY,
) -> Ending:  # fmt: skip
    if not isinstance(form.rows, np.ndarray) and np.prod(form.rows.shape) > MOST_NODE_ENTRIES:
        from pylcp._search.sparse import branch_without_tableau

        return branch_without_tableau(form, run, first, cutoff, recover, start)
    tree = PairTree(
        form, run, certify=certify, first=first, cutoff=cutoff, recover=recover, heuristics=heuristics, memory=memory
    )
    if start is not None:
        tree.scout(form.piece(form.values(start)), 1)
    ending = tree.search()
    tree.count()
    return ending
