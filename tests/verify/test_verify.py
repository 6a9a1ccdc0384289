"""`verify` rejects forged and damaged results, and says what it could not check."""

from copy import deepcopy
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import pylcp
from pylcp import LP, LPCC, Clause, Farkas, Proof, Status, solve, verify
from tests.support import adelgren, checked, definite, ghaffari, hu, one_of_each, random_lpcc

NONE = np.zeros(0, int)


def test_huge_multipliers_that_cancel_prove_no_infeasibility():
    problem = LP([0, 0], [[1, -1], [-1, 1], [-1, 0]], [0, 0, -1], lb=0)  # (1, 1) is feasible
    result, z = solve(problem), np.array([1e12, 1e12, 1])
    result.status, result.certificate = Status.INFEASIBLE, Farkas(np.zeros(0), z, -problem.G.T @ z)
    assert not verify(problem, result).ok


def test_huge_multipliers_that_cancel_prove_no_optimum():
    problem = LP([-1, 0], [[1, -1], [-1, 1], [1, 1]], [0, 0, 1e6], lb=0)  # the optimum is -500000
    result = solve(problem)
    result.x, result.objective, result.z, result.z_box = np.zeros(2), 0.0, np.array([1e12, 1e12, 0]), np.zeros(2)
    assert not verify(problem, result).ok


def test_huge_multipliers_that_cancel_prove_no_clause():
    problem = LPCC([-1, 0], [0], [[1, -1], [-1, 1]], None, [0, 0], [1], [[0, 0]], [[1]], lb=0, ub=10)  # -10
    result = solve(problem)
    result.x, result.objective, result.bound = np.zeros(2), 0.0, 0.0
    result.certificate = Proof([Clause(NONE, NONE, np.array([1e9, 1e9, 0]), False)])
    assert not verify(problem, result).ok


def test_a_far_center_excuses_nothing():
    problem = pylcp.QCQP([1, 0], np.eye(2), 0.5, center=[1e9, 1e9])
    result = solve(problem)
    result.x, result.objective = 1e9 + np.array([1.0, 0]), 1e9 + 1  # the maximiser
    assert not verify(problem, result).ok


def test_a_missing_piece_is_noticed():
    problem = pylcp.ParametricLCP(np.eye(2), [1, 2], dq=[-1, -1], interval=(-2000, 2000))
    result = solve(problem)
    del result.pieces[1]
    result.pieces[0].hi = result.pieces[0].spans[0].hi = 2.0
    assert not verify(problem, result).ok


def test_missing_regions_are_noticed():
    data = [[4, 2], [2, 5]], [-16, -20], [[2, 2], [2, 1], [2, 5]], [11, 8, 20]
    problem = pylcp.BiparametricQP(*data, lb=0, dq=[7, 6], dh=[1, 1, 1])
    result = solve(problem)
    result.regions, result.feasible = result.regions[:1], (0.0, 0.0)
    result.regions[0].neighbours = []
    assert not verify(problem, result).ok


def test_a_bound_with_no_proof_is_reported_as_unchecked():
    problem = pylcp.QP([[-2, 3], [3, -2]], [0, -1], lb=0, ub=1)
    report = verify(problem, solve(problem))
    assert report.ok and report.unchecked and report.message != "every check holds"


DECIDED = (Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED)
#: The fields of a plain result that state something about the problem.
CLAIMS = ("x", "y", "z", "w", "z_box", "slack", "objective", "multiplier", "bound")


def plain_problems(rng):
    """Each class with a solution, then with no point, then with no bound."""
    n = 4
    P, q, G, h = definite(rng, n), 3 * rng.normal(size=n), rng.normal(size=(3, n)), rng.random(3)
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


def is_caught(problem, damaged):
    return not verify(problem, damaged).ok


def nudged(value):
    """Copies with one entry each moved a little, either way."""
    for k in range(np.size(value)):
        for step in (-1e-3, 1e-3):
            moved = np.array(value, float)
            moved.flat[k] += step * max(1, abs(moved.flat[k]))
            yield moved[()]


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
    for k in range(len(clauses)):
        proof = replace(result.certificate, clauses=clauses[:k] + clauses[k + 1 :])
        is_needed = not np.delete(covered, k, axis=0).any(axis=0).all()
        assert is_caught(problem, replace(result, certificate=proof)) == is_needed
    emptied = [replace(clause, multipliers=0 * clause.multipliers) for clause in clauses]
    assert is_caught(problem, replace(result, certificate=replace(result.certificate, clauses=emptied)))
    assert verify(problem, replace(result, certificate=None)).unchecked


def test_an_unused_penalty_excuses_no_worse_point():
    problem = LPCC([1, 1e15], [0], [[1, 0]], [[0]], [0], [1], [[0, 0]], [[1]], lb=0, ub=[10, np.inf])
    result = checked(problem, certify=True)
    assert is_caught(problem, replace(result, x=np.array([9.0, 0]), objective=9.0, bound=9.0))


def paths():
    rng = np.random.default_rng(0)
    yield adelgren()
    yield pylcp.ParametricLCP(definite(rng, 4), rng.normal(size=4), dq=rng.normal(size=4), interval=(-np.inf, np.inf))
    yield one_of_each()[6]
    yield pylcp.ParametricLCP(np.eye(2), [-1, -2], dq=[1, 1], interval=(0, 3))
    yield pylcp.ParametricQP(None, [1], [[-1]], [0], dq=[-1], dh=[1], lb=-0.5, interval=(-2, 3))


@pytest.mark.parametrize("problem", list(paths()))
def test_damage_to_a_path(problem):
    result = checked(problem)
    assert len(result.pieces) > 1
    for other in set(DECIDED) - {result.status}:
        assert is_caught(problem, replace(result, status=other))
    for k, piece in enumerate(result.pieces):
        assert is_caught(problem, replace(result, pieces=result.pieces[:k] + result.pieces[k + 1 :]))
        for other in set(DECIDED) - {piece.status}:
            damaged = deepcopy(result)
            damaged.pieces[k].status = other
            assert is_caught(problem, damaged)
        if piece.basis is not None:
            damaged = deepcopy(result)
            damaged.pieces[k].basis[0] = not piece.basis[0]
            assert is_caught(problem, damaged)
    for k, breakpoint in enumerate(piece.hi for piece in result.pieces[:-1]):
        for theta in nudged(breakpoint):
            damaged = deepcopy(result)
            left, right = damaged.pieces[k : k + 2]
            left.hi = left.spans[-1].hi = right.lo = right.spans[0].lo = theta
            assert is_caught(problem, damaged), (k, theta)


def test_a_false_breakpoint():
    problem = adelgren()
    result = checked(problem)
    left, right = result.pieces[0], deepcopy(result.pieces[0])
    left.hi = left.spans[0].hi = right.lo = right.spans[0].lo = (left.lo + left.hi) / 2
    result.pieces.insert(1, right)
    assert is_caught(problem, result)


def test_damage_to_a_map():
    problem = ghaffari()
    result = checked(problem)
    for other in set(DECIDED) - {result.status}:
        assert is_caught(problem, replace(result, status=other))
    for end in nudged(result.feasible[0]):
        assert is_caught(problem, replace(result, feasible=(end, result.feasible[1])))
    for k, region in enumerate(result.regions):
        others = result.regions[:k], result.regions[k + 1 :]
        assert is_caught(problem, replace(result, regions=others[0] + others[1]))
        swapped = region.partition.translate(str.maketrans("BN", "NB"))[0] + region.partition[1:]
        changes = [{"partition": swapped}, {"inequalities": region.inequalities[1:]}]
        changes += [{"value": tuple(value)} for value in nudged(region.value)]
        changes += [{"vertices": vertices} for vertices in nudged(region.vertices)]
        changes += [{"solutions": [1.001 * parts for parts in region.solutions]}]
        for change in changes:
            regions = [*others[0], replace(region, **change), *others[1]]
            assert is_caught(problem, replace(result, regions=regions)), (k, change)
    for name in ("edges", "points"):
        shapes = getattr(result, name)
        for k, shape in enumerate(shapes):
            report = verify(problem, replace(result, **{name: shapes[:k] + shapes[k + 1 :]}))
            assert not report.ok or "lists each degenerate edge" in report.message, shape


def test_damage_to_the_edges_and_neighbours_of_a_map():
    problem = ghaffari()
    result = checked(problem)
    for k, edge in enumerate(result.edges):
        strangers = list(range(len(result.regions)))
        for change in ({"vertices": edge.vertices + 0.01}, {"regions": strangers}):
            edges = [*result.edges[:k], replace(edge, **change), *result.edges[k + 1 :]]
            assert is_caught(problem, replace(result, edges=edges)), (k, change)
    everyone = range(len(result.regions))
    sociable = [replace(region, neighbours=[j for j in everyone if j != k]) for k, region in enumerate(result.regions)]
    assert is_caught(problem, replace(result, regions=sociable))
    lonely = [replace(region, neighbours=[]) for region in result.regions]
    assert "neighbours" in verify(problem, replace(result, regions=lonely)).message


def test_a_stored_line_that_is_right_at_one_point_only():
    problem = pylcp.ParametricLCP([[2, 1], [1, 2]], [1, -2], dq=[-1, 1.5], interval=(-5, 5))
    for share in (0.13, 0.47, 0.88):
        result = checked(problem)
        span, turn = result.pieces[1].spans[0], np.array([50.0, -50])
        span.line += [(span.anchor - span.lo - share * (span.hi - span.lo)) * turn, turn]
        assert is_caught(problem, result)


def test_a_result_that_relaxes_a_feasible_problem_is_not_reported_as_checked():
    problem = LP([-1e12], [[1]], [5e-12], lb=0)
    forged = replace(checked(LP([-1e12], [[1]], [0], lb=0)), moved=1e-11)
    assert checked(problem).objective == pytest.approx(-5) and verify(problem, forged).unchecked


def test_an_infeasible_map_has_a_certificate():
    data = {"P": [[1]], "q": [0], "G": [[1], [-1]], "dq": [1], "dh": [1, -1]}
    result = checked(problem := pylcp.BiparametricQP(h=[0, -1], **data), "infeasible")
    assert result.certificate and not verify(problem, result).unchecked
    assert is_caught(pylcp.BiparametricQP(h=[0, 1], **data), result)
    assert verify(problem, replace(result, certificate=None)).unchecked
