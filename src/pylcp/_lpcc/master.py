"""The master problem of the Benders loop: choose a piece that no cut excludes.

On the main thread, python-sat installs a SIGINT handler of its own for the length of a call, which jumps out of the
solver and leaves the signal blocked. A solve that expects interrupts goes without it. Propagation has no such switch,
so it runs on another thread.
"""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from pysat.solvers import Minisat22

from pivot._core.budget import Limits


def _variable(literal: int) -> int:
    return -(literal // 2 + 1) if literal % 2 else literal // 2 + 1


class Master:
    def __init__(self, pairs: int) -> None:
        self.pairs, self.solver, self.empty = pairs, Minisat22(), False
        self.counts = np.zeros(2 * pairs, np.intp)  # how many cuts each literal is in
        self._propagator = ThreadPoolExecutor(1)

    def close(self) -> None:
        self._propagator.shutdown()
        self.solver.delete()

    def forbid(self, literals: Iterable[int]) -> None:
        """No piece may hold all of these."""
        literals = [int(literal) for literal in literals]
        self.counts[literals] += 1
        self.empty = self.empty or not literals
        self.solver.add_clause([-_variable(literal) for literal in literals])

    def prefer(self, piece: np.ndarray) -> None:
        self.solver.set_phases([_variable(literal) for literal in piece.tolist()])

    def implied(self, literals: np.ndarray) -> np.ndarray:
        """These literals, and those that the cuts then force one at a time."""
        assumptions = [_variable(literal) for literal in literals.tolist()]
        _, forced = self._propagator.submit(self.solver.propagate, assumptions).result()
        return np.union1d(literals, np.array([2 * abs(v) - 2 + (v < 0) for v in forced], np.intp))

    def solve(self, limits: Limits) -> np.ndarray | bool:
        """A literal for each pair; False if no piece is left; True if a limit came first."""
        while not self.empty:
            self.solver.conf_budget(2000)
            found = self.solver.solve_limited(expect_interrupt=True)
            if found:
                model = np.array(self.solver.get_model(), np.intp)
                return 2 * np.arange(self.pairs) + np.pad(model < 0, (0, self.pairs - len(model)))
            if found is not None:
                break
            if limits.seconds_left <= 0:
                return True
        return False
