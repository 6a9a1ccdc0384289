"""`verify` rejects forged results, and says what it could not check."""

from dataclasses import replace

import numpy as np
import pytest

import pylcp
from pylcp import LP, LPCC, Clause, Farkas, Proof, Status, solve, verify
from tests.support import checked
from tests.verify.damage import is_caught

NONE = np.zeros(0, int)


def test_huge_multipliers_that_cancel_prove_no_infeasibility():
    problem = LP([0, 0], [[1, -1], [-1, 1], [-1, 0]], [0, 0, -1], lb=0)  # (1, 1) is feasible
    result = solve(problem)
    z = np.array([1e12, 1e12, 1])
    result.status = Status.INFEASIBLE
    result.certificate = Farkas(np.zeros(0), z, -problem.G.T @ z)
    assert not verify(problem, result).ok


def test_huge_multipliers_that_cancel_prove_no_optimum():
    problem = LP([-1, 0], [[1, -1], [-1, 1], [1, 1]], [0, 0, 1e6], lb=0)  # the optimum is -500000
    result = solve(problem)
    result.x = np.zeros(2)
    result.objective = 0.0
    result.z = np.array([1e12, 1e12, 0])
    result.z_box = np.zeros(2)
    assert not verify(problem, result).ok


def test_huge_multipliers_that_cancel_prove_no_clause():
    problem = LPCC([-1, 0], [0], [[1, -1], [-1, 1]], None, [0, 0], [1], [[0, 0]], [[1]], lb=0, ub=10)  # -10
    result = solve(problem)
    result.x = np.zeros(2)
    result.objective = 0.0
    result.bound = 0.0
    result.certificate = Proof([Clause(NONE, NONE, np.array([1e9, 1e9, 0]), False)])
    assert not verify(problem, result).ok


def test_a_far_center_excuses_nothing():
    problem = pylcp.QCQP([1, 0], np.eye(2), 0.5, center=[1e9, 1e9])
    result = solve(problem)
    result.x = 1e9 + np.array([1.0, 0])
    result.objective = 1e9 + 1
    assert not verify(problem, result).ok


def test_a_bound_with_no_proof_is_reported_as_unchecked():
    problem = pylcp.QP([[-2, 3], [3, -2]], [0, -1], lb=0, ub=1)
    report = verify(problem, solve(problem))
    assert report.ok and report.unchecked and report.message != "every check holds"


def test_an_unused_penalty_excuses_no_worse_point():
    problem = LPCC([1, 1e15], [0], [[1, 0]], [[0]], [0], [1], [[0, 0]], [[1]], lb=0, ub=[10, np.inf])
    result = checked(problem, certify=True)
    assert is_caught(problem, replace(result, x=np.array([9.0, 0]), objective=9.0, bound=9.0))


def test_a_result_that_relaxes_a_feasible_problem_is_not_reported_as_checked():
    problem = LP([-1e12], [[1]], [5e-12], lb=0)
    forged = replace(checked(LP([-1e12], [[1]], [0], lb=0)), moved=1e-11)
    assert checked(problem).objective == pytest.approx(-5) and verify(problem, forged).unchecked
