"""Local search: from any point to a checked stationary one.

The method is the DC algorithm (Pham Dinh and Le Thi, "Convex analysis approach to D.C. programming").
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pivot._complementary.lcp import LcpKernel, Method
from pivot._convex.quadratic import QpKernel
from pivot._core.budget import Limits, Outcome
from pylcp._base.types import Dense, States, Vector
from pylcp._forms.kkt import conditions
from pylcp._globalqp.model import Model

#: The most convex subproblems of one search.
MOST_STEPS = 25
#: This share of the largest eigenvalue is added to the convex part, so that each subproblem has one solution.
_PROXIMAL_WEIGHT = 1e-3
#: The steps are checked to this share of `tol`, which leaves room for the check on the caller's own data.
_TOL_SHARE = 0.1
#: A step that gains less than this share of the objective has met a stationary point.
_LEAST_GAIN = 1e-14
#: After this many steps that keep the basis, the face is taken to be the last one.
_SETTLED_STEPS = 4
#: From the basis of that face, Lemke's method gets twice the number of variables in pivots, and this many more.
_SPARE_PIVOTS = 10


class Candidate(NamedTuple):
    """A feasible point."""

    objective: float
    x: Vector


def _convex_part(P: Dense) -> Dense:
    eigenvalues, eigenvectors = np.linalg.eigh(P)
    raised = np.maximum(eigenvalues, 0) + _PROXIMAL_WEIGHT * np.abs(eigenvalues).max(initial=0)
    convex = (eigenvectors * raised) @ eigenvectors.T
    return 0.5 * (convex + convex.T)


class LocalSearch:
    """Each step minimises the convex part of the objective plus a tangent of the concave part."""

    def __init__(self, model: Model, tol: float) -> None:
        convex = _convex_part(model.P)
        self.model = model
        self.tol = _TOL_SHARE * tol
        self.concave = model.P - convex
        self.kernel = QpKernel(convex, model.X.G, model.X.A)

    def __call__(self, x: Vector, limits: Limits, steps: int = MOST_STEPS) -> Candidate | None:
        """The point that the search reaches from x, which need not be feasible. None if its first step fails."""
        model = self.model
        _, h, _, b, lb, ub = model.X
        objective = np.inf
        basis: States | None = None
        settled = 0
        for _ in range(steps):
            if self.kernel.solve(model.q + self.concave @ x, h, b, lb, ub, self.tol, limits) != Outcome.SOLVED:
                break
            previous_objective = objective
            previous_basis = basis
            x, *_, basis = self.kernel.answer()
            objective = model.value(x)
            if objective >= previous_objective - _LEAST_GAIN * abs(objective):
                return Candidate(objective, x)
            same_face = previous_basis is not None and basis.tobytes() == previous_basis.tobytes()
            settled = settled + 1 if same_face else 0
            if settled == _SETTLED_STEPS:
                break
        if basis is None:
            return None
        stationary = self._stationary_point(basis, limits)
        if stationary is None or stationary.objective > objective:
            return Candidate(objective, x)
        return stationary

    def _stationary_point(self, basis: States, limits: Limits) -> Candidate | None:
        """The steps only approach a point inside a face, so the KKT conditions are solved from their basis."""
        n = self.model.n
        kernel, q = self._kkt
        # An active row is AT_UPPER and has a BASIC multiplier. A slack row is BASIC and has its multiplier AT_LOWER.
        states = np.concatenate([basis[:n], basis[n:] - 1])
        if kernel.solve(q, Method.LEMKE, self.tol, limits.unmetered(2 * n + _SPARE_PIVOTS), states) != Outcome.SOLVED:
            return None
        z, *_ = kernel.answer()
        return Candidate(self.model.value(z[:n]), z[:n])

    @cached_property
    def _kkt(self) -> tuple[LcpKernel, Vector]:
        model = self.model
        lcp = conditions(model.problem(), model.P, model.q, False)
        return LcpKernel(lcp.M, lcp.lb, lcp.ub), lcp.q
