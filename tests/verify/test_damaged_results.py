"""`verify` rejects a right result once any of its fields is damaged."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import pylcp
from pylcp import Farkas, verify
from tests.support import checked, definite, hu, random_lpcc
from tests.verify.damage import DECIDED, is_caught, nudged

#: The fields of a plain result that state something about the problem.
CLAIMS = ("x", "y", "z", "w", "z_box", "slack", "objective", "multiplier", "bound")


def plain_problems(rng):
    """Each class with a solution, then with no point, then with no bound."""
    n = 4
    P = definite(rng, n)
    q = 3 * rng.normal(size=n)
    G = rng.normal(size=(3, n))
    h = rng.random(3)
    X = {"G": G, "h": h, "A": rng.normal(size=(1, n)), "b": [0], "lb": -0.5, "ub": 0.5}
    empty = {"G": [[1, 2, 3, 1], [-1, -2, -3, -1]], "h": [1, -2]}
    endless = {"G": [[1, -1, 0, 0], [-1, 1, 0, 0]], "h": [1, 1], "lb": 0, "ub": [np.inf, np.inf, 1, 1]}
    flat = np.diag([0.0, 0, 1, 1])
    return [
        (pylcp.LCP(P, q), "solved"),
        (pylcp.LP(q, **X), "solved"),
        (pylcp.QP(P, q, **X), "solved"),
        (pylcp.QP(-P, q, **X), "solved"),
        (pylcp.QCQP(q, P, 0.01, **X), "solved"),
        (random_lpcc(3, 5, 2, int(rng.integers(100))), "solved"),
        (pylcp.LCP([[1, -1], [-1, 1]], [-1, -2]), "infeasible"),
        (pylcp.LP(q, **empty), "infeasible"),
        (pylcp.QP(-P, q, **empty), "infeasible"),
        (pylcp.QCQP(q, np.eye(n), 0.5, [[1, 1, 1, 1]], [-2.1]), "infeasible"),
        (pylcp.LP(-np.ones(n), **endless), "unbounded"),
        (pylcp.QP(flat, -np.ones(n), **endless), "unbounded"),
        (pylcp.QP(-P, q, **endless), "unbounded"),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_damage_to_any_field_of_a_solution(seed):
    for problem, status in plain_problems(np.random.default_rng(seed)):
        result = checked(problem, status, certify=True)
        for other in set(DECIDED) - {result.status}:
            assert is_caught(problem, replace(result, status=other)), (problem, other)
        for name in CLAIMS if result.success else ():
            value = getattr(result, name, None)
            for damaged in () if value is None else nudged(value):
                assert is_caught(problem, replace(result, **{name: damaged})), (problem, name)


def test_damage_to_a_certificate():
    for problem, status in plain_problems(np.random.default_rng(0)):
        result = checked(problem, status)
        proof = result.certificate
        if status == "solved":
            continue
        if isinstance(proof, np.ndarray):
            forgeries = [-proof, 0 * proof, proof * [1, 1.001], proof * np.nan]
        elif isinstance(proof, Farkas):
            forgeries = [replace(proof, z=z) for z in (-proof.z, 0 * proof.z, proof.z * np.nan)]
            forgeries += [replace(proof, z=proof.z * [1, 1.001])] if len(proof.z) == 2 else []
        else:
            forgeries = [replace(proof, ray=ray) for ray in (-proof.ray, 0 * proof.ray, proof.ray * [1, 1.001, 1, 1])]
            forgeries.append(replace(proof, point=proof.point - 2))
        for forged in (None, *forgeries):
            assert is_caught(problem, replace(result, certificate=forged)), (problem, forged)


@pytest.mark.parametrize("method", ["auto", "benders"])
@pytest.mark.parametrize("problem", [hu(), random_lpcc(4, 8, 2, 1), random_lpcc(4, 8, 2, 2)])
def test_a_proof_that_lacks_a_clause_or_its_multipliers(problem, method):
    result = checked(problem, method=method, certify=True)
    assert not verify(problem, result).unchecked
    clauses = result.certificate.clauses
    assert is_caught(problem, replace(result, certificate=replace(result.certificate, clauses=[])))
    pieces = np.array(list(product([False, True], repeat=len(problem.d))))
    covered = np.array([pieces[:, c.y_zero].all(axis=1) & ~pieces[:, c.w_zero].any(axis=1) for c in clauses])
    assert len(clauses) > 1
    for k in range(len(clauses)):
        proof = replace(result.certificate, clauses=clauses[:k] + clauses[k + 1 :])
        is_needed = not np.delete(covered, k, axis=0).any(axis=0).all()
        assert is_caught(problem, replace(result, certificate=proof)) == is_needed
    emptied = [replace(clause, multipliers=0 * clause.multipliers) for clause in clauses]
    assert is_caught(problem, replace(result, certificate=replace(result.certificate, clauses=emptied)))
    assert verify(problem, replace(result, certificate=None)).unchecked
