"""Feasibility recovery, Section 3.3.1 of Hu's thesis: keep the x of a relaxation, and solve the LCP that is left."""

import numpy as np

from pivot._complementary.lcp import LcpKernel, Method
from pivot._core.budget import Outcome
from pylcp._base.input import dense
from pylcp._base.types import Vector
from pylcp._problems import LPCC
from pylcp._run import Run

#: The most pairs for which a dense LCP is set up.
_MOST_PAIRS = 3000
#: After this many failures in a row, M is taken to be outside the classes that pivoting solves.
_MOST_FAILURES = 4
#: One recovery may take this many pivots,
_BASE_PIVOTS = 100
#: and this many more for each pair.
_PIVOTS_PER_PAIR = 5
#: The LCP's `tol`. It can be loose, as the point only names a piece, whose own LP is then solved and checked.
_LOOSE_TOL = 1e-6


class LcpRecovery:
    """With B = 0 the recovered point is feasible. Otherwise only its piece is of use."""

    def __init__(self, problem: LPCC, run: Run) -> None:
        self.problem = problem
        self.run = run
        self.failures = 0
        useful = 0 < len(problem.d) <= _MOST_PAIRS and abs(problem.M).sum() > 0
        self.kernel = LcpKernel(dense(problem.M)) if useful else None

    def __call__(self, relaxed: Vector) -> Vector | None:
        if self.kernel is None or self.failures >= _MOST_FAILURES:
            return None
        problem = self.problem
        x = relaxed[: len(problem.c)]
        limits = self.run.limits.unmetered(_BASE_PIVOTS + _PIVOTS_PER_PAIR * len(problem.d))
        resume = self.failures == 0
        outcome = self.kernel.solve(problem.q + problem.N @ x, Method.AUTO, _LOOSE_TOL, limits, None, resume)
        if outcome != Outcome.SOLVED:
            self.failures += 1
            return None
        self.failures = 0
        y, *_ = self.kernel.answer()
        return np.concatenate([x, y])
