"""Run any tree search of `pivot` in rounds: here, on threads, or by subtree on an executor."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pivot._search.pool import Pool
from pylcp._results import Status
from pylcp._run import Run
from pylcp._run.executor import Errand

#: The default cap, in bytes, on the open nodes of a search.
MEMORY = 2_000_000_000
#: The tasks of one round on an executor, and the nodes solved before any is sent.
TASKS, LOCAL_NODES = 8, 60
#: The most seconds for one task, so that one which an interrupt cannot reach ends soon by itself.
_LONGEST_TASK = 30


class Rounds:
    """`build` makes one thread's kernel for a pool, and must pickle.

    Rounds are measured in nodes, not in time, so that a run on one thread repeats exactly.
    """

    def __init__(self, build: Callable[[Pool], Any], n: int, unit: float, run: Run, memory: float = MEMORY) -> None:
        self.build, self.run, self.settings = build, run, (n, run.gap, unit, memory)
        self.pool = Pool(*self.settings)
        self.workers, self.bound = [build(self.pool)], -np.inf
        self.leaves: list[Any] = []
        self.ray: Any = None
        self._holding = False  # whether a thread kept nodes for its next round

    @property
    def done(self) -> bool:
        return self.pool.finished or self.ray is not None or not (self.pool.open or self._holding)

    def step(self, nodes: int) -> None:
        """One round of about this many nodes for each thread."""
        run, pool, before = self.run, self.pool, self.pool.nodes
        nodes, held = min(nodes * run.threads, run.limits.iterations_left), list[float | None]()
        worth_sending = before >= LOCAL_NODES and pool.open + self._holding > 1 and run.limits.iterations_left >= TASKS
        if run.executor is not None and worth_sending:
            self._spread(20 * nodes)
        else:
            while len(self.workers) < (run.threads if before >= LOCAL_NODES else 1):
                self.workers.append(self.build(pool))
            pool.allow(nodes)
            held = run.together([partial(worker.run, run.limits) for worker in self.workers])
        if pool.out_of_memory:
            raise MemoryError("the search cannot store another open node; lower memory_limit")
        bounds = [bound for bound in held if bound is not None]
        self._holding, self.bound = bool(bounds), min([pool.bound, *bounds])
        self.ray = next((w.ray for w in self.workers if getattr(w, "ray", None) is not None), self.ray)
        run.limits.spend(pool.nodes - before)
        run.stats.nodes += pool.nodes - before

    def _spread(self, nodes: int) -> None:
        pool = self.pool
        self.workers[0].release()
        roots = pool.export(4 * TASKS)
        shares = [roots[k::TASKS] for k in range(min(TASKS, len(roots)))]
        nodes = min(nodes, self.run.limits.iterations_left // len(shares))
        task = partial(_subtrees, self.build, self.settings, pool.cutoff, nodes)
        for share, answer in zip(shares, self.run.spread(task, shares)):
            if answer is None:
                pool.adopt(share)
                continue
            found, counts, rest, leaves, ray = answer
            if found[1] is not None:
                pool.improve(*found)
            pool.absorb(*counts)
            pool.adopt(rest)
            self.leaves += leaves
            self.ray = self.ray or ray

    def status(self, cutoff: float = np.inf) -> Status:
        pool = self.pool
        if self.ray is not None:
            return Status.UNBOUNDED
        if not self.done:
            return Status.LIMIT
        if pool.lost < pool.cutoff and not pool.finished:
            return Status.INCONCLUSIVE
        return Status.SOLVED if pool.objective < cutoff else Status.INFEASIBLE


def _subtrees(
    build: Any, settings: Any, cutoff: float, nodes: int, roots: list[Any], errand: Errand
) -> tuple[Any, ...]:
    """A task for an executor. It depends on its arguments alone, so it can be repeated if a worker is lost."""
    pool = Pool(*settings)
    worker = build(pool)
    pool.cutoff = cutoff
    pool.adopt(roots)
    pool.allow(nodes)
    worker.run(errand._replace(seconds=min(errand.seconds, _LONGEST_TASK)).limits())
    worker.release()
    counts = pool.closed, pool.lost, pool.nodes, pool.finished
    return (
        (pool.objective, pool.point),
        counts,
        pool.export(pool.open),
        getattr(worker, "leaves", []),
        getattr(worker, "ray", None),
    )
