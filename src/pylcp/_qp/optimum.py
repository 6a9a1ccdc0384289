"""From a solution of the optimality conditions to a checked result."""

from collections.abc import Iterable

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.kkt import SOLVED
from pylcp._forms.program import program_of
from pylcp._lcp.precise import Candidate
from pylcp._lp.simplex import checker_for
from pylcp._problems import LP, QP
from pylcp._results import QPResult, Stats, Status


class Optimality:
    """The check of a convex minimisation. The unknowns of its conditions are x, then z, then y."""

    def __init__(self, p: LP | QP, tol: float) -> None:
        self.program = program_of(p)
        self.checker = checker_for(self.program, tol)
        self.n, self.m = p.n, 0 if p.h is None else len(p.h)

    def holds(self, unknowns: Vector, tail: Vector | None = None) -> bool:
        n = self.n
        if tail is None:
            return self.checker.is_optimal(unknowns[:n], -unknowns[n:])
        return self.checker.is_optimal(unknowns[:n], -unknowns[n:], tail[:n], -tail[n:])

    def result(self, unknowns: Vector, method: str, stats: Stats, tail: Vector | None = None) -> QPResult:
        """The result of the unknowns that were last checked. Its objective leaves out any offset."""
        n, m, checker = self.n, self.m, self.checker
        x, z, y = np.split(unknowns, [n, n + m])
        lb, ub, reduced = self.program.lo[:n], self.program.hi[:n], checker.reduced
        z_box = np.where(x == np.where(reduced > 0, lb, ub), -reduced, 0.0) + 0.0
        slack = self.program.hi[n : n + m] - checker.activity[:m]
        basis = np.concatenate([np.where(x == lb, -1, x == ub), z > 0, np.ones(len(y))]).astype(np.int8)
        return QPResult(
            Status.SOLVED, SOLVED, method, stats, x, checker.objective, y, z, z_box, slack, basis, tail=tail
        )

    def first(self, candidates: Iterable[Candidate], method: str, stats: Stats) -> QPResult | None:
        """The result of the first candidate that passes the check. It keeps its tail only if it needs that."""
        for unknowns, tail in candidates:
            for needed in (None,) if tail is None else (None, tail):
                if self.holds(unknowns, needed):
                    return self.result(unknowns, method, stats, needed)
        return None
