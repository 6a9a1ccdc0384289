"""A proof comes from the one search, and no part of it can be changed unnoticed."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pylcp
from pylcp._run import Run
from pylcp._search.pairs import PairTree
from pylcp._search.presolve import Presolved
from tests.support import checked, random_lpcc


def drop_clauses_without_y(result):
    proof = result.certificate
    proof.clauses = [clause for clause in proof.clauses if len(clause.y_zero)]


def clear_some_multipliers(result):
    result.certificate.clauses[0].multipliers.fill(0)


def drop_literals_on_w(result):
    for clause in result.certificate.clauses:
        clause.w_zero = clause.w_zero[:0]


def move_the_point(result):
    result.y += 0.01


@pytest.mark.parametrize("method", ["branch", "benders"])
@pytest.mark.parametrize("tamper", [drop_clauses_without_y, clear_some_multipliers, drop_literals_on_w, move_the_point])
def test_a_tampered_proof_fails(method, tamper):
    problem = random_lpcc(8, 14, 6, 3)
    result = checked(problem, method=method, certify=True)
    assert len(result.certificate.clauses) > 2
    tamper(result)
    assert not pylcp.verify(problem, result).ok


def test_a_simple_cut_that_claims_too_much_fails():
    problem = random_lpcc(8, 14, 6, 3)
    result = checked(problem, method="benders", certify=True)
    result.certificate.cuts[0].rhs += 1
    assert not pylcp.verify(problem, result).ok


@pytest.fixture(scope="module")
def infeasible():
    """Its last row asks for slightly less than the minimum, so the proof takes a whole tree."""
    base = random_lpcc(60, 120, 40, 2)
    A = np.vstack([base.A, -base.c])
    B = np.vstack([base.B, -base.d])
    f = np.append(base.f, 1e-3 - pylcp.solve(base).objective)
    return pylcp.LPCC(base.c, base.d, A, B, f, base.q, base.N, base.M, lb=0)


def test_infeasibility_is_proved_within_the_nodes_of_one_search(infeasible):
    nodes = checked(infeasible, "infeasible", certify=True).stats.nodes
    result = checked(infeasible, "infeasible", max_iter=nodes + 1)
    assert result.stats.nodes == nodes


def test_threads_keep_their_parts_of_the_proof(infeasible):
    assert checked(infeasible, "infeasible", threads=2).stats.nodes > 100


def test_tasks_hand_in_their_parts_of_the_proof(infeasible):
    with ThreadPoolExecutor(2) as executor:
        assert checked(infeasible, "infeasible", executor=executor).stats.nodes > 100


@pytest.mark.parametrize("certify", [False, True])
def test_leaves_outlast_an_incumbent_only_on_request(certify):
    tree = PairTree(Presolved(random_lpcc(8, 14, 6, 3)).form, Run(["auto"], {}), certify=certify)
    assert tree.search().status == "solved"
    assert bool(tree.kernel.leaves) == certify


@pytest.mark.parametrize("method", ["branch", "benders"])
def test_a_proof_weighs_the_rows_that_presolve_absorbed(method):
    base = random_lpcc(4, 6, 3, 1)
    # The bounds 0 <= x <= 2 as rows of one entry, and the first row as an equality.
    A = np.vstack([base.A, -base.A[0], 3 * np.eye(4), -np.eye(4)])
    B = np.vstack([base.B, -base.B[0], np.zeros((8, 6))])
    f = np.concatenate([base.f, [-base.f[0]], np.zeros(4), np.full(4, -2)])
    problem = pylcp.LPCC(base.c, base.d, A, B, f, base.q, base.N, base.M)
    assert len(Presolved(problem).form.rows) == 3 + 6
    result = checked(problem, method=method, certify=True)
    assert any(clause.multipliers[4:12].any() for clause in result.certificate.clauses)


def test_a_proof_too_large_to_keep_unasked_is_found_again(infeasible, monkeypatch):
    once = checked(infeasible, "infeasible", memory_limit=2000)
    monkeypatch.setattr("pylcp._search.pairs.MEMORY", 0)
    twice = checked(infeasible, "infeasible", memory_limit=2000)
    assert twice.stats.nodes > 1.5 * once.stats.nodes
