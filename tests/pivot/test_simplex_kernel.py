"""The dense simplex kernel: warm solves after changes of its data, and the repair of a basis that fails its check."""

import numpy as np
import pytest
from scipy.optimize import linprog

from pivot import Outcome
from pivot._convex.simplex import SimplexKernel
from pivot._core.budget import Limits

N = 12


class MirroredLP:
    """Minimise c'x with G x <= h and lb <= x <= ub, with each change made both here and in a kernel."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.G = self.rng.normal(size=(8, N))
        self.c = self.rng.normal(size=N)
        self.h = np.ones(8)
        self.lb = -np.ones(N)
        self.ub = np.ones(N)
        self.kernel = SimplexKernel(self.G, self.c, *self.sides(), spare_rows=10)

    def sides(self):
        return np.append(self.lb, np.full(len(self.h), -np.inf)), np.append(self.ub, self.h)

    def add_row(self):
        self.G = np.vstack([self.G, self.rng.normal(size=N)])
        self.h = np.append(self.h, self.rng.random())
        self.kernel.add_row(self.G[-1], -np.inf, self.h[-1])

    def replace_row(self):
        i = self.rng.integers(len(self.h))
        self.G[i] = self.rng.normal(size=N)
        self.kernel.set_row(N + i, self.G[i], -np.inf, self.h[i])

    def fix_variable(self):
        j = self.rng.integers(N)
        self.lb[j] = self.ub[j] = 0
        self.kernel.set_bounds(*self.sides())

    def replace_cost(self):
        self.c = self.rng.normal(size=N)
        self.kernel.set_cost(self.c)

    def optimum(self):
        return linprog(self.c, self.G, self.h, bounds=np.column_stack([self.lb, self.ub])).fun


@pytest.mark.parametrize("seed", range(5))
def test_it_solves_again_after_changes_of_rows_bounds_and_costs(seed):
    lp = MirroredLP(seed)
    for change in 10 * [lp.add_row, lp.fix_variable, lp.replace_cost, lp.replace_row]:
        change()
        assert lp.kernel.solve(Limits()) == Outcome.SOLVED
        assert lp.kernel.objective == pytest.approx(lp.optimum())


def test_a_loaded_optimal_basis_needs_no_pivot():
    cold = MirroredLP(0).kernel
    cold.solve(Limits())
    warm = MirroredLP(0).kernel
    warm.load(cold.state)
    assert warm.solve(Limits()) == Outcome.SOLVED
    assert cold.pivots > warm.pivots == 0


def test_a_cutoff_stops_the_solve_with_a_true_bound():
    lp = MirroredLP(0)
    cutoff = lp.optimum() - 0.1
    assert lp.kernel.solve(Limits(), cutoff) == Outcome.CUTOFF
    assert cutoff <= lp.kernel.objective <= lp.optimum() + 1e-9


def test_an_iteration_limit_stops_the_solve():
    kernel = MirroredLP(0).kernel
    assert kernel.solve(Limits(max_iter=1)) == Outcome.LIMIT
    assert kernel.pivots == 1


def test_a_row_beyond_the_spare_ones_is_refused():
    kernel = SimplexKernel(np.ones((1, 1)), np.ones(1), np.zeros(2), np.ones(2))
    with pytest.raises(IndexError, match="no spare row"):
        kernel.add_row(np.ones(1), 0, 1)


@pytest.mark.parametrize("cost", [1e-13, 1e-18, 1e-30])
def test_a_repair_finds_a_descent_far_below_the_dual_slack(cost):
    """Minimise x0 - cost * x1 with x0 + x1 >= 0 and x >= 0."""
    kernel = SimplexKernel(np.ones((1, 2)), np.array([1, -cost]), np.zeros(3), np.full(3, np.inf))
    assert kernel.solve(Limits()) == Outcome.UNBOUNDED
    assert kernel.ray[0] == 0 < kernel.ray[1]
