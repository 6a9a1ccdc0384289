"""`QPSolver` agrees with a solve from scratch, whatever changes between its calls."""

import numpy as np
import pytest

import pylcp
from tests.qp.problems import random_qp


@pytest.mark.parametrize("singular", [False, True])
def test_solver_follows_changing_vectors_and_bounds(singular):
    rng = np.random.default_rng(1)
    base = random_qp(rng, 15, 20, 2)
    P = base.P.copy()
    if singular:
        P[0] = P[:, 0] = 0
    solver = pylcp.QPSolver(P, base.G, base.A)
    statuses = set()
    for step in range(60):
        tighter = base.lb * rng.random(15)
        partly_fixed = np.where(rng.random(15) < 0.2, 0.5, -1)
        lb = [None, base.lb, tighter, partly_fixed][step // 5 % 4]
        q = base.q + rng.normal(size=15)
        h = base.h - 3 if step % 13 == 12 else base.h
        problem = pylcp.QP(P, q, base.G, h, base.A, base.b, lb, base.ub)
        warm = solver.solve(q, h, base.b, lb, base.ub)
        cold = pylcp.solve(problem)
        assert pylcp.verify(problem, warm).ok
        assert warm.status == cold.status
        assert warm.objective == pytest.approx(cold.objective)
        statuses.add(warm.status)
    assert statuses == {"solved", "infeasible"}


def test_an_infinite_side_switches_its_row_off_for_one_call():
    solver = pylcp.QPSolver(np.eye(2), [[1, 1]])
    assert solver.solve([-1, -1], np.array([np.inf])).x == pytest.approx([1, 1])
    assert solver.solve([-1, -1], [1]).x == pytest.approx([0.5, 0.5])
