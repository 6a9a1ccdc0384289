from itertools import product

import numpy as np
import pytest
from scipy.linalg import block_diag

import pylcp
from stress.truth import least_over_faces
from tests.support import box_qp, checked, definite, references


@pytest.mark.parametrize("row", references("boxqp", lambda row: row["file"] < "spar080"))
def test_boxqp_set(row):
    result = checked(pylcp.read(row["path"]))
    assert result.objective == pytest.approx(float(row["maximum"]), rel=2e-6) and result.bound >= result.objective


@pytest.mark.parametrize(
    "row", references("globalqp", lambda row: int(row["variables"]) <= 20 and row["proved"] == "yes")
)
def test_globalqp_set(row):
    assert checked(pylcp.read(row["path"])).objective == pytest.approx(float(row["best"]), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_every_method_agrees_on_a_box_with_and_without_a_row(seed):
    p = box_qp(10, seed)
    for row in ({}, {"G": np.ones((1, 10)), "h": [3.5]}):
        problem = pylcp.QP(p.P + 20 * seed * np.eye(10), p.q, lb=0, ub=1, **row)
        options = [{}, {"heuristics": False}, {"method": "benders"}, {"method": "benders", "heuristics": False}]
        values = [checked(problem, **{"method": "branch"} | option).objective for option in options]
        assert values == pytest.approx([values[0]] * 4, rel=3e-6)


@pytest.mark.parametrize("seed", range(8))
def test_the_semidefinite_search_matches_enumeration(seed, monkeypatch):
    from pylcp._globalqp import search

    monkeypatch.setattr(search, "FEW_VARIABLES", 0)
    rng = np.random.default_rng(seed)
    P, G, A = box_qp(5, seed).P, rng.normal(size=(3, 5)), rng.normal(size=(seed % 2, 5))
    X = G, rng.random(3), A, np.zeros(len(A)), np.full(5, -1.0), np.full(5, 2.0)
    result = checked(pylcp.QP(P, q := 20 * rng.normal(size=5), *X), method="branch", heuristics=bool(seed % 3))
    truth = least_over_faces(P, q, X)
    assert result.objective == pytest.approx(truth, rel=2e-6) and result.bound <= truth + 1e-9 * abs(truth)


@pytest.mark.parametrize("seed", range(40))
def test_the_box_search_with_a_row_matches_enumeration(seed, monkeypatch):
    from pylcp._globalqp import search

    monkeypatch.setattr(search, "VERY_FEW", 0)
    rng = np.random.default_rng(seed)
    P, row = box_qp(4, seed).P + 40 * (seed % 3) * np.eye(4), rng.integers(-2, 3, (1, 4)) * 1.0
    given, none = (row, row @ rng.integers(-2, 5, 4) / 2), (row[:0], np.zeros(0))
    X = *(given + none if seed % 2 else none + given), np.full(4, -1.0), np.full(4, 2.0)
    result = checked(pylcp.QP(P, q := 30 * rng.normal(size=4), *X), method="branch", heuristics=False)
    assert result.objective == pytest.approx(least_over_faces(P, q, X), rel=2e-6)


def test_second_order_cuts_save_lps():
    with_cuts, without = (checked(box_qp(12, 1), method="benders", second_order=flag) for flag in (True, False))
    assert with_cuts.objective == pytest.approx(without.objective) and with_cuts.stats.lps < without.stats.lps


def test_second_order_cuts_of_each_order():
    P = block_diag([[-1]], [[1, 2], [2, 1]], 1.6 * np.eye(3) - 0.6)
    assert pylcp.second_order_cuts(P) == [(0, 6), (1, 2, 7, 8), (3, 4, 5, 9, 10, 11)]
    assert pylcp.second_order_cuts(P, order=1) == [(0, 6)]
    with_row = pylcp.second_order_cuts(P, np.ones((1, 6)), [3], lb=0, ub=1)
    assert (0, 6, 12) in with_row and (1, 2, 7, 8) in with_row and (3, 4, 5, 9, 10, 11) not in with_row


def test_components_scales_and_nearly_convex_boxes():
    parts = [box_qp(15, seed) for seed in range(8)]
    c = 10.0 ** np.random.default_rng(0).uniform(-4, 4, 120)
    whole = pylcp.QP(
        block_diag(*(p.P for p in parts)) * c * c[:, None], np.concatenate([p.q for p in parts]) * c, lb=0, ub=1 / c
    )
    assert checked(whole).objective == pytest.approx(sum(checked(p).objective for p in parts))
    rng = np.random.default_rng(1)
    P = definite(rng, 40) - 0.15 * np.eye(40)
    result = checked(pylcp.QP(P, 0.2 * rng.normal(size=40), lb=-1, ub=1), time_limit=60)
    assert np.linalg.eigvalsh(P)[0] < 0 and np.count_nonzero(np.abs(result.x) < 1) > 15


def test_concave_maximum_and_threads():
    P = definite(np.random.default_rng(2), 12)
    best = max(0.5 * np.array(x) @ P @ x for x in product((-1, 2), repeat=12))
    assert checked(pylcp.QP(P, np.zeros(12), lb=-1, ub=2, offset=3, maximize=True)).objective == pytest.approx(best + 3)
    assert checked(box_qp(65), threads=2).objective == pytest.approx(checked(box_qp(65)).objective, rel=2e-6)


def test_a_limit_leaves_a_valid_bound():
    best, result = checked(box_qp(60)), pylcp.solve(box_qp(60), max_iter=5)
    assert result.status == "limit" and -np.inf < result.bound <= best.objective <= result.objective + 1e-9


@pytest.mark.parametrize("method", ["branch", "benders"])
@pytest.mark.parametrize("heuristics", [True, False])
def test_example_4_4_is_unbounded(method, heuristics):
    checked(pylcp.QP([[0, 1], [1, 0]], [-1, -1], lb=0, offset=1), "unbounded", method=method, heuristics=heuristics)


@pytest.mark.parametrize("n", [40, 50])
@pytest.mark.parametrize("stationary", [False, True])
def test_the_copositive_families_are_unbounded(n, stationary):
    from bench.instances import copositive_qp

    result = checked(copositive_qp(n, stationary, 0), "unbounded")
    assert result.ray.min() >= 0


def test_copositivity():
    horn = np.array([np.roll([1, -1, 1, 1, -1], k) for k in range(5)], float)
    assert pylcp.is_copositive(horn).copositive is True
    answer = pylcp.is_copositive(worse := horn - 0.01 * np.eye(5))
    assert not answer and answer.witness.min() >= 0 > answer.witness @ worse @ answer.witness
