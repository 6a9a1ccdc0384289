"""Write an LPCC in blocks of named variables, and read its answer back in them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pylcp._base.input import dense
from pylcp._base.types import Vector
from pylcp._lpcc import solve_problem
from pylcp._problems import LPCC, Polyhedron
from pylcp._results import LPCCResult, Status

#: A coefficient and a block of variables. A scalar or a vector multiplies entry by entry, and a matrix as a matrix.
Term = tuple[Any, np.ndarray]


@dataclass(eq=False)
class Answer:
    """`problem` is the LPCC that was solved and `result` its result. Other fields are None where there is no point."""

    problem: LPCC
    result: LPCCResult

    @property
    def status(self) -> Status:
        return self.result.status

    @property
    def success(self) -> bool:
        return self.result.success

    @property
    def objective(self) -> float:
        return self.result.objective


class Builder:
    def __init__(self) -> None:
        self.lb, self.ub, self.cost = np.zeros((3, 0))
        self.rows: list[tuple[tuple[Term, ...], Vector]] = []
        self.pairs: list[tuple[np.ndarray, tuple[Term, ...], Vector]] = []

    def variables(self, count: int, lb: Any = -np.inf, ub: Any = np.inf, cost: Any = 0.0) -> np.ndarray:
        self.lb, self.ub, self.cost = (
            np.append(old, np.broadcast_to(new, count))
            for old, new in ((self.lb, lb), (self.ub, ub), (self.cost, cost))
        )
        return np.arange(len(self.lb) - count, len(self.lb))

    def at_least(self, side: Any, *terms: Term) -> None:
        self.rows.append((terms, side))

    def equal(self, side: Any, *terms: Term) -> None:
        self.at_least(side, *terms)
        self.at_least(-np.asarray(side), *((-np.asarray(weight), block) for weight, block in terms))

    def within(self, X: Polyhedron, block: np.ndarray) -> None:
        """The rows of a polyhedron; its bounds belong to `variables`."""
        self.at_least(-X.h, (-dense(X.G), block))
        self.equal(X.b, (dense(X.A), block))

    def complementary(self, block: np.ndarray, constant: Any, *terms: Term) -> None:
        """0 <= block ⊥ constant + terms >= 0. The block's own bounds are ignored."""
        self.pairs.append((block, terms, np.broadcast_to(constant, len(block))))

    def absolute(self, center: Vector, *terms: Term, cost: Any) -> np.ndarray:
        """New variables that are at least |terms - center|."""
        size = self.variables(len(center), 0, cost=cost)
        self.at_least(center, (1, size), *terms)
        self.at_least(-center, (1, size), *((-np.asarray(weight), block) for weight, block in terms))
        return size

    def _matrix(self, terms: tuple[Term, ...]) -> Vector:
        parts = [(w if np.ndim(w) == 2 else np.diag(np.broadcast_to(w, len(block))), block) for w, block in terms]
        rows = np.zeros((len(parts[0][0]), len(self.lb)))
        for weights, block in parts:
            rows[:, block] += weights
        return rows

    def solve(self, options: Any, *blocks: np.ndarray) -> tuple[Any, ...]:
        """The LPCC, its result, and the values of these blocks."""
        none, y = np.zeros((0, len(self.lb))), np.concatenate([np.zeros(0, np.intp), *(pair[0] for pair in self.pairs)])
        x, blocks_of_rows = np.setdiff1d(np.arange(len(self.lb)), y), [self._matrix(terms) for terms, _ in self.rows]
        f = np.concatenate(
            [[], *(np.broadcast_to(side, len(rows)) for (_, side), rows in zip(self.rows, blocks_of_rows))]
        )
        R, W = (
            np.concatenate([none, *blocks_of_rows]),
            np.concatenate([none, *(self._matrix(pair[1]) for pair in self.pairs)]),
        )
        q = np.concatenate([[], *(pair[2] for pair in self.pairs)])
        problem = LPCC(
            self.cost[x], self.cost[y], R[:, x], R[:, y], f, q, W[:, x], W[:, y], lb=self.lb[x], ub=self.ub[x]
        )
        result, values = solve_problem(problem, **options), np.zeros(len(self.lb))
        if result.x is not None:
            values[x], values[y] = result.x, result.y
        return problem, result, *(None if result.x is None else values[block] for block in blocks)
