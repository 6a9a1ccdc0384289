import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import linprog

from pivot import Outcome, Tableau
from pivot._convex.simplex import SimplexKernel
from pivot._core.budget import Limits
from pivot._core.vector import available
from pivot._parametric.roots import first_sign_change
from tests.support import ROOT


@pytest.mark.parametrize(("m", "n", "density"), [(1, 1, 1), (5, 9, 1), (70, 60, 0.05), (130, 150, 1)])
def test_pivots_keep_the_tableau_equal_to_its_definition(m, n, density):
    rng = np.random.default_rng(m)
    M = rng.normal(size=(m, n)) * (rng.random((m, n)) < density)
    t, system = Tableau(M, rng.normal(size=m)), np.hstack([M, -np.eye(m)])
    for _ in range(80):
        column = rng.integers(n)
        entries = np.linalg.solve(system[:, t.basic], system[:, t.nonbasic[column]])
        if np.abs(entries).max() > 0.1:
            t.pivot(t.basic[np.abs(entries).argmax()], t.nonbasic[column])
    for _ in range(2):
        np.testing.assert_allclose(t.matrix, -np.linalg.solve(system[:, t.basic], system[:, t.nonbasic]), atol=1e-8)
        t.refactor()


def test_block_pivot_on_a_zero_diagonal():
    t = Tableau([[0, 2], [-2, 0]], [1, 1])
    with pytest.raises(ZeroDivisionError):
        t.pivot(2, 0)
    t.block_pivot([2, 3], [0, 1])
    t.move(2, 0)
    t.move(3, 0)
    assert t.values.tolist() == [0.5, -0.5, 0, 0]


def test_ratio_rules_on_a_tie():
    def blocker(rule, upper=np.inf):
        return Tableau([[-4], [-1], [1]], [4, 1, 0], upper=upper).advance(0, rule=rule)

    assert [blocker("harris"), blocker("minimum"), blocker("lexicographic")] == [1, 1, 2]
    assert blocker("minimum", [0.5, 9, 9, 9]) == 0 and blocker("minimum", [9, 9, 9, 0.25]) == 3
    assert Tableau([[1]], [0]).advance(0) is None


def test_root_isolation_finds_a_thin_dip_and_passes_a_double_root():
    assert first_sign_change(np.poly([0.3, 0.3001])[::-1], 1e-13) == pytest.approx(0.3)
    assert first_sign_change(-np.poly([0.2, 0.2, 0.7])[::-1], 1e-13) == pytest.approx(0.7)
    assert first_sign_change([1, -0.5], 1e-13) == np.inf


@pytest.mark.parametrize("seed", range(5))
def test_simplex_resolves_after_changes_of_bounds_rows_and_costs(seed):
    rng = np.random.default_rng(seed)
    A, c, lo, hi = (
        rng.normal(size=(8, 12)),
        rng.normal(size=12),
        np.append(-np.ones(12), np.full(8, -np.inf)),
        np.ones(20),
    )
    lp = SimplexKernel(A, c, lo, hi, 10)
    for step in range(30):
        if step % 3 == 0:
            A, hi = np.vstack([A, rng.normal(size=12)]), np.append(hi, rng.random())
            lp.add_row(A[-1], -np.inf, hi[-1])
        elif step % 3 == 1:
            j = rng.integers(12)
            lo[j] = hi[j] = 0
            lp.set_bounds(np.append(lo[:12], np.full(len(A), -np.inf)), hi)
        else:
            lp.set_cost(c := rng.normal(size=12))
        assert lp.solve(Limits()) == Outcome.SOLVED
        assert lp.objective == pytest.approx(linprog(c, A, hi[12:], bounds=list(zip(lo[:12], hi[:12]))).fun)


@pytest.mark.parametrize("level", available)
def test_each_vector_level(level):
    script = (
        "from tests.support import *; from pivot._core.vector import level\n"
        "for p in [*one_of_each(), box_qp(30), random_lpcc(20, 40, 20)]: checked(p, certify=True)\n"
        "print(level)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=ROOT,
        env=os.environ | {"PYLCP_VECTOR": level},
        capture_output=True,
        text=True,
    )
    assert done.stdout.strip() == level, done.stderr
