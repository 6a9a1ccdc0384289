"""The count of a run's work."""

from dataclasses import dataclass, fields

from pylcp._base.public import public
from pylcp._results.pickling import PickledState, restore_fields


@public
@dataclass(slots=True, repr=False)
class Stats:
    """The work of one run, that of its subproblems included.

    Attributes
    ----------
    pivots : int
    factorisations : int
    seconds : float
        The time on the wall clock.
    nodes : int
        The nodes of a search.
    lps : int
        The LPs that were solved on the way.
    cuts : int
        The cuts that a search added.
    master_solves : int
        How often Benders decomposition solved its master problem.
    heuristic_exact : bool or None
        Whether the Munapo-Kumar LP alone gave the optimum. It is None under any other method.
    stages : tuple of str
        Each method that ran, in the order in which they first did.

    Examples
    --------
    >>> import pylcp
    >>> stats = pylcp.solve_lcp([[2, 1], [1, 2]], [-4, 1], method="lemke").stats
    >>> stats.pivots, stats.stages
    (2, ('lemke',))
    """

    pivots: int = 0
    factorisations: int = 0
    seconds: float = 0.0
    nodes: int = 0
    lps: int = 0
    cuts: int = 0
    master_solves: int = 0
    heuristic_exact: bool | None = None
    stages: tuple[str, ...] = ()

    def __setstate__(self, state: PickledState) -> None:
        restore_fields(self, state)

    def __repr__(self) -> str:
        return f"Stats({work_in_words(self)})"

    def add(self, other: "Stats") -> None:
        """Count the work of a subproblem as this run's. Its time is already on this run's clock."""
        self.pivots += other.pivots
        self.factorisations += other.factorisations
        self.nodes += other.nodes
        self.lps += other.lps
        self.cuts += other.cuts
        self.master_solves += other.master_solves
        self.enter(*other.stages)

    def enter(self, *stages: str) -> None:
        """Record that these methods ran."""
        for stage in stages:
            if stage not in self.stages:
                self.stages += (stage,)


def work_in_words(stats: Stats) -> str:
    """Each count that is not zero, and last the time."""
    counts = {field.name: getattr(stats, field.name) for field in fields(stats) if field.name != "seconds"}
    parts = [f"{name}={count}" for name, count in counts.items() if count]
    parts.append(f"seconds={stats.seconds:.3g}")
    return ", ".join(parts)
