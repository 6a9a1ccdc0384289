"""A nonconvex QP as the global methods take it: dense, a minimisation, and with nothing left as None."""

from typing import NamedTuple

import numpy as np

from pivot._core.scaling import scales
from pylcp._base.input import dense
from pylcp._base.tolerances import EXACT
from pylcp._base.types import Vector
from pylcp._forms.kkt import quadratic_part
from pylcp._forms.program import Program, program_over
from pylcp._problems import QP, Polyhedron, polyhedron


class Model(NamedTuple):
    P: Vector
    q: Vector
    offset: float
    X: Polyhedron

    def value(self, x: Vector) -> float:
        return float(x @ (0.5 * (self.P @ x) + self.q)) + self.offset

    def program(self) -> Program:
        return program_over(self.X, self.q, self.P)

    def problem(self) -> QP:
        return QP(self.P, self.q, *self.X, offset=self.offset)

    @property
    def is_box(self) -> bool:
        return not (len(self.X.h) or len(self.X.b)) and bool(np.isfinite(self.X.ub - self.X.lb).all())

    @property
    def unit(self) -> float:
        """The gap is relative to max(1, |objective|), unless the whole objective is on a smaller scale."""
        reach = np.maximum(_finite_size(self.X.lb, 1.0), _finite_size(self.X.ub, 1.0))
        return min(1.0, float(reach @ (np.abs(self.P) @ reach + np.abs(self.q)))) or 1.0

    def equilibrated(self) -> tuple["Model", Vector]:
        """The model in x / columns with its rows scaled, and those columns. All scales are powers of two."""
        (G, h, A, b, lb, ub), n = self.X, len(self.q)
        rows = np.concatenate([G, A])
        if not n:
            return self, np.ones(0)
        reach = np.maximum(_finite_size(lb), _finite_size(ub))
        # Rows for the bounds and a column for the sides tie the scales to the size of x, not only to the matrices.
        matrices = np.concatenate([self.P, rows, np.eye(n)[reach > 0]])
        bordered = np.column_stack([matrices, np.concatenate([self.q, h, b, reach[reach > 0]])])
        r, c = scales(bordered)
        c, r = c[:n] / c[n], r[n : n + len(rows)] * c[n]
        X = Polyhedron(
            r[: len(h), None] * G * c, r[: len(h)] * h, r[len(h) :, None] * A * c, r[len(h) :] * b, lb / c, ub / c
        )
        return Model(self.P * c * c[:, None], self.q * c, self.offset, X), c

    def holding(self, x: Vector) -> "Model":
        """The model with each side moved onto x that x misses by noise which the row's own terms do not cover.

        x passed as feasible, but a search could prove every one of its subproblems empty.
        """
        G, h, A, b, lb, ub = self.X
        missed_h = G @ x - h > EXACT * (np.abs(G) @ np.abs(x))
        missed_b = np.abs(A @ x - b) > EXACT * (np.abs(A) @ np.abs(x))
        return self._replace(X=Polyhedron(G, np.where(missed_h, G @ x, h), A, np.where(missed_b, A @ x, b), lb, ub))

    def restricted(self, kept: np.ndarray, x: Vector) -> "Model":
        """The problem in the kept variables, with the others at their values in x."""
        (G, h, A, b, lb, ub), rest = self.X, np.where(kept, 0.0, x)
        X = Polyhedron(G[:, kept].copy(), _less(h, G, rest), A[:, kept].copy(), _less(b, A, rest), lb[kept], ub[kept])
        return Model(self.P[np.ix_(kept, kept)], (self.q + self.P @ rest)[kept], self.value(rest), X)


def _finite_size(bound: Vector, otherwise: float = 0.0) -> Vector:
    return np.where(np.isinf(bound), otherwise, np.abs(bound))


def _less(side: Vector, rows: Vector, x: Vector) -> Vector:
    left = side - rows @ x
    return np.where(np.abs(left) > 1e-14 * np.abs(side), left, 0.0)


def model_of(p: QP) -> Model:
    (P, q), X = quadratic_part(p), polyhedron(p)
    return Model(dense(P), q, -p.offset if p.maximize else p.offset, X._replace(G=dense(X.G), A=dense(X.A)))


def inequalities(X: Polyhedron) -> tuple[Vector, Vector]:
    """Every inequality as a row of `C x <= d`: finite lower bounds, finite upper bounds, then the rows of G."""
    low, high, unit = X.lb > -np.inf, X.ub < np.inf, np.eye(len(X.lb))
    return np.concatenate([-unit[low], unit[high], X.G]), np.concatenate([-X.lb[low], X.ub[high], X.h])


def target(objective: float, gap: float, unit: float) -> float:
    """A bound that reaches this is within the gap of the objective."""
    return objective - 0.9 * gap * max(unit, abs(objective)) if objective < np.inf else np.inf
