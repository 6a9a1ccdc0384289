"""Feasibility recovery: keep the x of a relaxation, and solve the LCP that is left for y."""

import numpy as np

from pivot._complementary.lcp import LcpKernel, Method
from pivot._core.budget import Outcome
from pylcp._base.input import dense
from pylcp._base.types import Vector
from pylcp._problems import LPCC
from pylcp._run import Run

_LARGEST = 3000


class Recovery:
    """With B = 0 the point is feasible. Otherwise only its piece is of use."""

    def __init__(self, p: LPCC, run: Run) -> None:
        useful = 0 < len(p.d) <= _LARGEST and abs(p.M).sum() > 0
        self.p, self.run, self.kernel, self.failures = p, run, LcpKernel(dense(p.M)) if useful else None, 0

    def __call__(self, relaxed: Vector) -> Vector | None:
        p, x = self.p, relaxed[: len(self.p.c)]
        if self.kernel is None or self.failures > 3:
            return None
        limits = self.run.limits.unmetered(100 + 5 * len(p.d))
        solved = self.kernel.solve(p.q + p.N @ x, Method.AUTO, 1e-6, limits, None, self.failures == 0) == Outcome.SOLVED
        self.failures = 0 if solved else self.failures + 1
        return np.concatenate([x, self.kernel.answer()[0]]) if solved else None
