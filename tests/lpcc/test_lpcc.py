from copy import deepcopy

import numpy as np
import pytest

import pylcp
from pylcp._search import pairs, presolve
from stress.truth import lpcc_minimum
from tests.support import checked, hu, random_lpcc, references

METHODS = ["branch", "benders"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "row", references("lpcc", lambda r: "thesis" in r["file"] and ("300" not in r["file"] or r["index"] in "46"))
)
def test_the_tables_of_the_thesis(row, method):
    result = checked(pylcp.read(row["path"], index=int(row["index"])), method=method, certify=True)
    assert result.objective == pytest.approx(float(row["minimum"]), rel=2e-6) and result.method == method


@pytest.mark.parametrize("row", references("lpcc", lambda r: "_100_20_60_" in r["file"] or "_50_25.txt" in r["file"]))
def test_random_and_bilevel_sets(row):
    assert checked(pylcp.read(row["path"]), certify=True).objective == pytest.approx(float(row["minimum"]), rel=2e-6)


@pytest.mark.parametrize("method", METHODS)
def test_example_of_the_thesis(method):
    assert checked(hu(), method=method, certify=True).objective == 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_larger_unbounded_and_infeasible_families(method, seed):
    p, rng = random_lpcc(20, 20, 10, seed), np.random.default_rng(seed)
    y = rng.random(20) * (pylcp.solve(p).y > 0)
    # One more x, whose column keeps w and the rows as they are while y grows along a piece.
    A, N = np.column_stack([p.A, -p.B @ y]), np.column_stack([p.N, -p.M @ y])
    checked(pylcp.LPCC(np.append(p.c, -1 - p.d @ y), p.d, A, p.B, p.f, p.q, N, p.M, lb=0), "unbounded", method=method)
    A, B, f = np.vstack([p.A, -p.c]), np.vstack([p.B, -p.d]), np.append(p.f, 1e-3 - pylcp.solve(p).objective)
    checked(pylcp.LPCC(p.c, p.d, A, B, f, p.q, p.N, p.M, lb=0), "infeasible", method=method)


@pytest.mark.parametrize("method", METHODS)
def test_a_tampered_proof_fails(method):
    problem = random_lpcc(8, 14, 6, 3)
    result = checked(problem, method=method, certify=True)
    assert len(result.certificate.clauses) > 2

    def fails(change):
        copy = deepcopy(result)
        change(copy)
        return not pylcp.verify(problem, copy).ok

    assert fails(lambda r: setattr(r.certificate, "clauses", [c for c in r.certificate.clauses if len(c.y_zero)]))
    assert fails(lambda r: r.certificate.clauses[0].multipliers.fill(0))
    assert fails(lambda r: [setattr(c, "w_zero", c.w_zero[:0]) for c in r.certificate.clauses])
    assert fails(lambda r: r.y.__iadd__(0.01))
    if method == "benders":
        assert fails(lambda r: setattr(r.certificate.cuts[0], "rhs", r.certificate.cuts[0].rhs + 1))


def test_sparsification_saves_master_solves():
    problems = [random_lpcc(10, 16, 8, seed) for seed in range(4)]
    with_it, without = ([checked(p, method="benders", sparsify=flag) for p in problems] for flag in (True, False))
    assert [r.objective for r in with_it] == pytest.approx([r.objective for r in without], rel=2e-6)
    assert sum(r.stats.master_solves for r in with_it) < sum(r.stats.master_solves for r in without)


@pytest.mark.parametrize("method", METHODS)
def test_a_limit_leaves_a_valid_bound(method):
    problem, seen = random_lpcc(30, 60, 30, 1, coupled=False), []
    best = checked(problem).objective
    result = pylcp.solve(problem, method=method, max_iter=3, callback=seen.append)
    assert result.status == "limit" and result.bound <= best <= result.objective + 1e-9 < np.inf
    assert seen and all(step.bound <= best + 1e-9 for step in result.history)
    assert pylcp.solve(problem, start=checked(problem), max_iter=1).objective == pytest.approx(best)


@pytest.mark.parametrize("options", [{"threads": 2}, {"memory_limit": 0}])
def test_threads_and_a_memory_cap_change_no_answer(options):
    problem = random_lpcc(60, 120, 40, 2)
    result = checked(problem, certify=True, **options)
    assert result.stats.nodes > 100 and result.objective == pytest.approx(checked(problem).objective, rel=2e-6)


@pytest.mark.parametrize("seed", range(12))
def test_the_search_without_a_tableau(seed, monkeypatch):
    from scipy.sparse import csr_array

    monkeypatch.setattr(pairs, "LARGEST_TABLEAU", 0)
    monkeypatch.setattr(presolve, "LARGEST_TABLEAU", 0)
    p = random_lpcc(3, 5, 3, seed)
    data = p.c - seed % 2, p.d - 2 * (seed % 2), p.A, p.B, p.f + seed % 3, p.q, p.N
    truth = lpcc_minimum(*data, p.M, p.lb, p.lb + np.inf)
    status = "solved" if np.isfinite(truth) else "infeasible" if truth > 0 else "unbounded"
    assert checked(pylcp.LPCC(*data, csr_array(p.M), lb=0), status, certify=True).objective == pytest.approx(
        truth, rel=2e-6
    )
