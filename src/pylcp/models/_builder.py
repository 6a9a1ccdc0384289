"""Write an LPCC in blocks of named variables, and read its answer back in them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pylcp._base.input import dense
from pylcp._base.types import Indices, Vector
from pylcp._lpcc import solve_problem
from pylcp._problems import LPCC, Polyhedron
from pylcp._results import LPCCResult, Status
from pylcp._run import Options
from pylcp.models._affine import Affine, Constant, Variables, stacked_rows


@dataclass(eq=False)
class Answer:
    """What every model that is solved as an LPCC returns. A model's own fields are None where there is no point.

    Attributes
    ----------
    problem : LPCC
        The LPCC that was solved.
    result : LPCCResult
        Its result, with the bound, the statistics and any certificate.
    status, success, objective
        Those of `result`.
    """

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


class Values:
    """A number for each variable of a model, to be read by block."""

    def __init__(self, numbers: Vector, columns: Indices) -> None:
        self._by_column = np.zeros(len(columns))
        self._by_column[columns] = numbers

    def __getitem__(self, block: Variables) -> Vector:
        return self._by_column[block.columns]


class Solution(NamedTuple):
    """The LPCC and its result, with any point and any ray in the model's own variables."""

    problem: LPCC
    result: LPCCResult
    point: Values | None
    ray: Values | None


class Builder:
    """A variable on the left of a `complementary` becomes part of the LPCC's y, and any other part of its x."""

    def __init__(self) -> None:
        self._lb: Vector = np.zeros(0)
        self._ub: Vector = np.zeros(0)
        self._cost: Vector = np.zeros(0)
        self._nonnegative: list[Affine] = []
        self._y_columns: Indices = np.zeros(0, np.intp)
        self._w: list[Affine] = []

    def variables(self, count: int, lb: Constant = -np.inf, ub: Constant = np.inf, cost: Constant = 0.0) -> Variables:
        first = len(self._cost)
        self._lb = np.append(self._lb, np.broadcast_to(lb, count))
        self._ub = np.append(self._ub, np.broadcast_to(ub, count))
        self._cost = np.append(self._cost, np.broadcast_to(cost, count))
        return Variables(np.arange(first, first + count))

    def at_least(self, left: Affine, right: Affine | Constant) -> None:
        self._nonnegative.append(left - right)

    def equal(self, left: Affine, right: Affine | Constant) -> None:
        difference = left - right
        self._nonnegative += [difference, -difference]

    def within(self, X: Polyhedron, block: Variables) -> None:
        """The rows of a polyhedron; its bounds belong to `variables`."""
        self.at_least(-(dense(X.G) @ block), -X.h)
        self.equal(dense(X.A) @ block, X.b)

    def complementary(self, y: Variables, w: Affine) -> None:
        """0 <= y ⊥ w >= 0. The bounds that y was given are ignored."""
        self._y_columns = np.append(self._y_columns, y.columns)
        self._w.append(w)

    def absolute(self, expression: Affine, cost: Constant) -> Variables:
        """New variables that are at least |expression|."""
        size = self.variables(len(expression), lb=0, cost=cost)
        self.at_least(size, -expression)
        self.at_least(size, expression)
        return size

    def count_positive(self, amounts: Variables, cost: Constant) -> Variables:
        """New variables that are 1 where an amount is positive, and may be 0 elsewhere. No amount may be negative."""
        indicators = self.variables(len(amounts), lb=0, cost=cost)
        self.complementary(amounts, 1 - indicators)
        return indicators

    def solve(self, options: Options) -> Solution:
        y = self._y_columns
        x = np.setdiff1d(np.arange(len(self._cost)), y)
        problem = self._lpcc(x, y)
        result = solve_problem(problem, **options)
        columns = np.concatenate([x, y])
        point = None
        if result.x is not None and result.y is not None:
            point = Values(np.concatenate([result.x, result.y]), columns)
        ray = None if result.ray is None else Values(result.ray, columns)
        return Solution(problem, result, point, ray)

    def _lpcc(self, x: Indices, y: Indices) -> LPCC:
        width = len(self._cost)
        rows, constants = stacked_rows(self._nonnegative, width)
        W, q = stacked_rows(self._w, width)
        return LPCC(
            c=self._cost[x],
            d=self._cost[y],
            A=rows[:, x],
            B=rows[:, y],
            f=-constants,
            q=q,
            N=W[:, x],
            M=W[:, y],
            lb=self._lb[x],
            ub=self._ub[x],
        )
