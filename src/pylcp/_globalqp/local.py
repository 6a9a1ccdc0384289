"""Local search: from any point to a checked stationary one."""

import numpy as np

from pivot._complementary.lcp import LcpKernel, Method
from pivot._convex.quadratic import QpKernel
from pivot._core.budget import Limits, Outcome
from pylcp._base.types import Vector
from pylcp._forms.kkt import conditions
from pylcp._globalqp.model import Model


class LocalSearch:
    """Each step minimises the convex part of the objective plus a tangent of the concave part."""

    def __init__(self, model: Model, tol: float) -> None:
        values, vectors = np.linalg.eigh(model.P)
        convex = (vectors * (np.maximum(values, 0) + 1e-3 * np.abs(values).max(initial=0))) @ vectors.T
        convex = 0.5 * (convex + convex.T)
        self.model, self.tol, self.concave = model, 0.1 * tol, model.P - convex
        self.kernel = QpKernel(convex, model.X.G, model.X.A)
        self.kkt: tuple[LcpKernel, Vector] | None = None

    def _stationary(self, basis: np.ndarray, limits: Limits) -> Vector | None:
        """The steps only approach a point inside a face, so the true conditions are solved from their basis."""
        m, n = self.model, len(self.model.q)
        if self.kkt is None:
            lcp = conditions(m.problem(), m.P, m.q, False)
            self.kkt = LcpKernel(lcp.M, lcp.lb, lcp.ub), lcp.q
        (kernel, q), state = self.kkt, np.concatenate([basis[:n], basis[n:] - 1])
        outcome = kernel.solve(q, Method.LEMKE, self.tol, limits.unmetered(2 * n + 10), state)
        return kernel.answer()[0][:n] if outcome == Outcome.SOLVED else None

    def __call__(self, x: Vector, limits: Limits, steps: int = 25) -> tuple[float, Vector | None]:
        m, X, value, basis, unchanged = self.model, self.model.X, np.inf, None, 0
        for _ in range(steps):
            if self.kernel.solve(m.q + self.concave @ x, X.h, X.b, X.lb, X.ub, self.tol, limits):
                break
            x, *_, found = self.kernel.answer()
            unchanged = unchanged + 1 if basis is not None and found.tobytes() == basis.tobytes() else 0
            value, before, basis = m.value(x), value, found
            if value >= before - 1e-14 * abs(value):
                return value, x
            if unchanged == 4:
                break
        if basis is None:
            return np.inf, None
        exact = self._stationary(basis, limits)
        return (value, x) if exact is None or m.value(exact) > value else (m.value(exact), exact)
