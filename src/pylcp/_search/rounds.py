"""The driver of the tree searches. It runs one in rounds: here, on threads, or by subtree on an executor."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Generic, NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from pivot._core.budget import Limits
from pivot._search.pool import Pool
from pylcp._base.types import Vector
from pylcp._results import Status
from pylcp._run import Run
from pylcp._run.executor import Errand

#: The default cap, in bytes, on the open nodes of a search.
MEMORY = 2_000_000_000
#: The tasks of one round on an executor.
TASKS = 8
#: The most seconds for one task, so that one which an interrupt cannot reach ends soon by itself.
_LONGEST_TASK = 30
#: A smaller gap than this is lost in the rounding of an objective and its bound.
_LEAST_GAP = 1e-12

#: A node outside its pool: its bound, and bytes that only its search can read.
PackedNode: TypeAlias = tuple[float, bytes]
#: The fields of a `Leaf`, and a point with a direction of unbounded descent, as a kernel hands them over.
KernelLeaf: TypeAlias = tuple[NDArray[np.integer], Vector, bool]
KernelRay: TypeAlias = tuple[Vector, Vector]


class Worker(Protocol):
    """One thread's part of a search. It takes nodes from a pool, and gives back their children and what it finds."""

    def run(self, limits: Limits) -> float | None:
        """Work until the pool's round is over. Returns the least bound of the nodes that it keeps, if it keeps any."""

    def release(self) -> None:
        """Give the nodes that it kept back to the pool."""

    @property
    def leaves(self) -> Sequence[KernelLeaf]:
        """The proofs of the nodes that it closed, if it records them."""

    @property
    def ray(self) -> KernelRay | None:
        """The proof that the objective has no bound, once it has one."""


AnyWorker = TypeVar("AnyWorker", bound=Worker)


class Grain(NamedTuple):
    """How much work it takes to pay for a thread or a task."""

    serial_nodes: int  # visited on one thread, before any work is shared
    roots_per_task: int
    rounds_per_task: int


#: For nodes that take microseconds,
FINE = Grain(serial_nodes=60, roots_per_task=4, rounds_per_task=20)
#: and for those that are each worth a task.
COARSE = Grain(serial_nodes=1, roots_per_task=1, rounds_per_task=1)


class Bracket(NamedTuple):
    """What is known of a minimum: it lies between the bound and the objective."""

    objective: float
    bound: float

    def plus(self, other: "Bracket") -> "Bracket":
        return Bracket(self.objective + other.objective, self.bound + other.bound)


#: What lies beside a search that is the whole problem.
ALONE = Bracket(0.0, 0.0)


class _Task(NamedTuple):
    """What an executor needs to search subtrees in a pool of its own."""

    build: Callable[[Pool], Worker]
    n: int
    gap: float
    unit: float
    memory: float
    cutoff: float
    nodes: int


class _Findings(NamedTuple):
    """What a task found, and the nodes that it left open."""

    objective: float
    point: Vector | None
    closed: float
    lost: float
    nodes: int
    finished: bool
    still_open: list[PackedNode]
    leaves: Sequence[KernelLeaf]
    ray: KernelRay | None


class Rounds(Generic[AnyWorker]):
    """A search for points of n entries. `build` makes one thread's worker for a pool, and must pickle.

    Rounds are measured in nodes, not in time, so that a run on one thread repeats exactly. The gap is the run's
    unless one is given, and is relative to max(`unit`, |objective|).
    """

    def __init__(
        self,
        build: Callable[[Pool], AnyWorker],
        n: int,
        unit: float,
        run: Run,
        memory: float = MEMORY,
        *,
        gap: float | None = None,
        grain: Grain = FINE,
    ) -> None:
        self.build = build
        self.n = n
        self.unit = unit
        self.run = run
        self.gap = run.gap if gap is None else gap
        self.grain = grain
        self.pool = Pool(n, self.gap, unit, memory)
        self.workers = [build(self.pool)]
        self.bound = -np.inf
        self.leaves: list[KernelLeaf] = []  # those of tasks; a worker keeps its own
        self.ray: KernelRay | None = None
        self._holding = False  # whether a worker kept nodes for its next round

    def plant(self, root: PackedNode, bound: float) -> None:
        """Start from this node. The bound stands until the first round gives one."""
        self.pool.adopt([root])
        self.bound = bound

    @property
    def done(self) -> bool:
        return self.pool.finished or self.ray is not None or not (self.pool.open or self._holding)

    @property
    def bracket(self) -> Bracket:
        return Bracket(self.pool.objective, self.bound)

    def search(
        self, first: int, longest: int, give_up: Callable[[], bool] | None = None, beside: Bracket = ALONE
    ) -> Status:
        """Run rounds that double from `first` to `longest` nodes, until the search or the run is over.

        `give_up` is asked after each round, and makes the search inconclusive. If the search is one term of a sum,
        `beside` holds the other terms, for the reports of progress.
        """
        run = self.run
        nodes = first
        while not (self.done or run.limits.exhausted):
            self.step(nodes)
            run.report(run.stats.nodes, beside.objective + self.pool.objective, beside.bound + self.bound)
            if give_up is not None and not self.done and give_up():
                return Status.INCONCLUSIVE
            nodes = min(2 * nodes, longest)
        return self.status()

    def step(self, nodes: int) -> None:
        """One round of about this many nodes for each thread."""
        run = self.run
        pool = self.pool
        before = pool.nodes
        nodes = min(nodes * run.threads, run.limits.iterations_left)
        if run.executor is not None and self._is_worth_sending():
            self._round_on_executor(nodes)
            held = []
        else:
            held = self._round_on_threads(nodes)
        if pool.out_of_memory:
            raise MemoryError("the search cannot store another open node; lower memory_limit")
        self._holding = bool(held)
        self.bound = min([pool.bound, *held])
        run.limits.spend(pool.nodes - before)
        run.stats.nodes += pool.nodes - before

    def status(self, cutoff: float = np.inf) -> Status:
        """`infeasible` means that no point is better than the cutoff."""
        pool = self.pool
        if self.ray is not None:
            return Status.UNBOUNDED
        if not self.done:
            return Status.LIMIT
        if pool.lost < pool.cutoff and not pool.finished:
            return Status.INCONCLUSIVE
        return Status.SOLVED if pool.objective < cutoff else Status.INFEASIBLE

    def _round_on_threads(self, nodes: int) -> list[float]:
        """Returns the least bound of each worker that keeps nodes."""
        if self.pool.nodes >= self.grain.serial_nodes:
            while len(self.workers) < self.run.threads:
                self.workers.append(self.build(self.pool))
        self.pool.allow(nodes)
        held = self.run.together([partial(worker.run, self.run.limits) for worker in self.workers])
        for worker in self.workers:
            if worker.ray is not None:
                self.ray = worker.ray
                break
        return [bound for bound in held if bound is not None]

    def _is_worth_sending(self) -> bool:
        can_be_shared = self.pool.open + self._holding > 1
        return can_be_shared and self.pool.nodes >= self.grain.serial_nodes and self.run.limits.iterations_left >= TASKS

    def _round_on_executor(self, nodes: int) -> None:
        """Deal the best nodes out to tasks. Those of a task that does not answer come back as they were."""
        pool = self.pool
        for worker in self.workers:
            worker.release()
        roots = pool.export(self.grain.roots_per_task * TASKS)
        shares = [roots[k::TASKS] for k in range(min(TASKS, len(roots)))]
        nodes = min(self.grain.rounds_per_task * nodes, self.run.limits.iterations_left // len(shares))
        task = _Task(self.build, self.n, self.gap, self.unit, pool.room, pool.cutoff, nodes)
        answers = self.run.spread(partial(_search_subtrees, task), shares)
        for share, findings in zip(shares, answers):
            if findings is None:
                pool.adopt(share)
            else:
                self._take_in(findings)

    def _take_in(self, findings: _Findings) -> None:
        if findings.point is not None:
            self.pool.improve(findings.objective, findings.point)
        self.pool.absorb(findings.closed, findings.lost, findings.nodes, findings.finished)
        self.pool.adopt(findings.still_open)
        self.leaves += findings.leaves
        self.ray = self.ray or findings.ray


def _search_subtrees(task: _Task, roots: list[PackedNode], errand: Errand) -> _Findings:
    """It depends on its arguments alone, so an executor that loses a process can repeat it."""
    pool = Pool(task.n, task.gap, task.unit, task.memory)
    worker = task.build(pool)
    pool.cutoff = task.cutoff
    pool.adopt(roots)
    pool.allow(task.nodes)
    worker.run(errand._replace(seconds=min(errand.seconds, _LONGEST_TASK)).limits())
    worker.release()
    if pool.out_of_memory:
        raise MemoryError("a task of the search cannot store another open node; lower memory_limit")
    return _Findings(
        objective=pool.objective,
        point=pool.point,
        closed=pool.closed,
        lost=pool.lost,
        nodes=pool.nodes,
        finished=pool.finished,
        still_open=pool.export(pool.open),
        leaves=worker.leaves,
        ray=worker.ray,
    )


def status_of_minimum(searched: Status, objective: float, bound: float, gap: float, unit: float = 1.0) -> Status:
    """The status of a problem that is known to have a minimum, after a search that ended as `searched`.

    It is solved only if the search ran to its end and left the bound within the gap of a point's objective.
    """
    if searched == Status.LIMIT:
        return Status.LIMIT
    ran_to_end = searched in (Status.SOLVED, Status.INFEASIBLE)
    within_gap = abs(objective - bound) <= max(gap, _LEAST_GAP) * max(unit, abs(objective)) < np.inf
    return Status.SOLVED if ran_to_end and within_gap else Status.INCONCLUSIVE
