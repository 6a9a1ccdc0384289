"""Both methods reach the known minimum, and tell the three statuses apart."""

import numpy as np
import pytest

import pylcp
from tests.support import checked, hu, random_lpcc, references

for_each_method = pytest.mark.parametrize("method", ["branch", "benders"])


def is_quick_table_entry(row):
    """Of the thesis's problems with 300 pairs, only two are taken."""
    return "thesis" in row["file"] and ("300" not in row["file"] or row["index"] in ("4", "6"))


def is_small_random_or_bilevel(row):
    return "_100_20_60_" in row["file"] or "_50_25.txt" in row["file"]


@for_each_method
@pytest.mark.parametrize("row", references("lpcc", is_quick_table_entry))
def test_the_tables_of_the_thesis(row, method):
    problem = pylcp.read(row["path"], index=int(row["index"]))
    result = checked(problem, method=method, certify=True)
    assert result.objective == pytest.approx(float(row["minimum"]), rel=2e-6)
    assert result.method == method


@pytest.mark.parametrize("row", references("lpcc", is_small_random_or_bilevel))
def test_random_and_bilevel_sets(row):
    result = checked(pylcp.read(row["path"]), certify=True)
    assert result.objective == pytest.approx(float(row["minimum"]), rel=2e-6)


@for_each_method
def test_example_of_the_thesis(method):
    assert checked(hu(), method=method, certify=True).objective == 0


@for_each_method
@pytest.mark.parametrize("seed", range(3))
def test_a_planted_ray_is_found(method, seed):
    base = random_lpcc(20, 20, 10, seed)
    growth = np.random.default_rng(seed).random(20) * (pylcp.solve(base).y > 0)
    # One more x, whose column keeps w and the rows as they are while y grows along a piece.
    c = np.append(base.c, -1 - base.d @ growth)
    A = np.column_stack([base.A, -base.B @ growth])
    N = np.column_stack([base.N, -base.M @ growth])
    checked(pylcp.LPCC(c, base.d, A, base.B, base.f, base.q, N, base.M, lb=0), "unbounded", method=method)


@for_each_method
@pytest.mark.parametrize("seed", range(3))
def test_a_row_that_asks_for_less_than_the_minimum_leaves_no_point(method, seed):
    base = random_lpcc(20, 20, 10, seed)
    A = np.vstack([base.A, -base.c])
    B = np.vstack([base.B, -base.d])
    f = np.append(base.f, 1e-3 - pylcp.solve(base).objective)
    checked(pylcp.LPCC(base.c, base.d, A, B, f, base.q, base.N, base.M, lb=0), "infeasible", method=method)


def test_sparsification_saves_master_solves():
    problems = [random_lpcc(10, 16, 8, seed) for seed in range(4)]
    with_it = [checked(problem, method="benders", sparsify=True) for problem in problems]
    without = [checked(problem, method="benders", sparsify=False) for problem in problems]
    for sparse, plain in zip(with_it, without):
        assert sparse.objective == pytest.approx(plain.objective, rel=2e-6)
    assert sum(result.stats.master_solves for result in with_it) < sum(result.stats.master_solves for result in without)
