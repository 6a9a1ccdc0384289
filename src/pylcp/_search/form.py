"""A linear program with complementary pairs as the searches take it, and what they hand back."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pylcp._base.types import Matrix, Vector
from pylcp._results import Status


class Paired(NamedTuple):
    """Minimise `cost @ v` with `lo <= (v, rows @ v) <= hi`.

    Literal k holds `entry[k]` of that at its lower bound, and of literals 2i and 2i + 1 one must hold.
    """

    rows: Matrix
    cost: Vector
    lo: Vector
    hi: Vector
    entry: np.ndarray

    def values(self, v: Vector) -> Vector:
        return np.concatenate([v, self.rows @ v])

    def distances(self, values: Vector) -> Vector:
        """How far each literal is from holding, a pair to a row."""
        return (values[self.entry] - self.lo[self.entry]).reshape(-1, 2)

    def piece(self, values: Vector) -> np.ndarray:
        """The nearer literal of each pair."""
        return 2 * np.arange(len(self.entry) // 2) + self.distances(values).argmin(axis=1)

    def holding(self, literals: np.ndarray) -> Vector:
        """The upper bounds with these literals held."""
        hi = self.hi.copy()
        hi[self.entry[literals]] = self.lo[self.entry[literals]]
        return hi


class Leaf(NamedTuple):
    """Multipliers that close the part where these literals hold, in the form of `SimplexKernel.duals`."""

    literals: np.ndarray
    duals: Vector
    infeasible: bool


class SimpleCut(NamedTuple):
    """`row @ v >= rhs`, with multipliers that prove it under each literal of one pair."""

    pair: int
    row: Vector
    rhs: float
    duals: list[Vector]


@dataclass
class Ending:
    """`infeasible` means that nothing beats the cutoff, if there was one. A `ray` starts from `point`."""

    status: Status
    point: Vector | None
    objective: float
    bound: float
    ray: Vector | None = None
    leaves: list[Leaf] = field(default_factory=list)
    cuts: list[SimpleCut] = field(default_factory=list)


MESSAGES = {
    Status.SOLVED: "the point is feasible, and the search proved that no other is better by more than the gap",
    Status.INFEASIBLE: "the search proved that no point is feasible",
    Status.UNBOUNDED: "the objective has no bound along a feasible ray",
    Status.LIMIT: "a limit stopped the search; the best point and bound so far are given",
    Status.INCONCLUSIVE: "a subproblem is too ill-conditioned to pass its check; try a larger tol or gap",
}
