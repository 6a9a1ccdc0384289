import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import pylcp
from stress.truth import conic_minimum
from tests.support import checked, definite, references

QUICK_LARGE = {"AUG3DQP.mat", "CONT-050.mat", "KSIP.mat", "MOSARQP1.mat", "QSHIP04L.mat", "QSIERRA.mat", "QSHIP12L.mat"}


@pytest.mark.parametrize(
    "row",
    references("qp", lambda r: max(int(r["variables"]), int(r["constraints"])) <= 1000 or r["file"] in QUICK_LARGE),
)
def test_maros_meszaros(row):
    assert checked(pylcp.read(row["path"])).objective == pytest.approx(float(row["minimum"]), rel=1e-6, abs=1e-6)


def random_qp(rng, n, m, p=0):
    G, A = rng.normal(size=(m, n)), rng.normal(size=(p, n))
    return pylcp.QP(
        definite(rng, n), 3 * rng.normal(size=n), G, rng.random(m), A, np.zeros(p), np.full(n, -1.0), np.full(n, 0.5)
    )


@pytest.mark.parametrize("shape", [(30, 60, 5), (120, 100, 20), (6, 900, 1)])
def test_dense_and_tall_problems_match_clarabel(shape):
    p = random_qp(np.random.default_rng(0), *shape)
    result = checked(p)
    assert result.objective == pytest.approx(conic_minimum(p.P, p.q, (p.G, p.h, p.A, p.b, p.lb, p.ub)), abs=1e-6)
    np.testing.assert_allclose(p.P @ result.x + p.q + p.G.T @ result.z + p.A.T @ result.y + result.z_box, 0, atol=1e-9)
    assert checked(p, start=result).stats.pivots == 0


def test_solver_follows_changing_vectors_and_bounds():
    rng = np.random.default_rng(1)
    p = random_qp(rng, 15, 20, 2)
    solver = pylcp.QPSolver(p.P, p.G, p.A)
    for step in range(60):
        lb = [None, p.lb, p.lb * rng.random(15), np.where(rng.random(15) < 0.2, 0.5, -1)][step // 5 % 4]
        data = p.q + rng.normal(size=15), p.h - 3 * (step % 13 == 12), p.b, lb, p.ub
        warm, here = solver.solve(*data), pylcp.QP(p.P, data[0], p.G, data[1], p.A, *data[2:])
        assert pylcp.verify(here, warm).ok and warm.objective == pytest.approx(pylcp.solve(here).objective)


@pytest.mark.parametrize("shape", [(60, 40), (200, 200)])
def test_dense_lp_matches_highs(shape):
    rng = np.random.default_rng(2)
    G, h, c = rng.normal(size=shape), rng.random(shape[0]), rng.normal(size=shape[1])
    result = checked(problem := pylcp.LP(c, G, h, lb=-1, ub=2))
    assert result.objective == pytest.approx(linprog(c, G, h, bounds=(-1, 2)).fun)
    assert checked(problem, start=result).stats.pivots == 0


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize(
    ("last", "ub", "status"), [(0, 5, "solved"), (-1e4, 5, "infeasible"), (None, None, "unbounded")]
)
def test_large_sparse_problems_end_in_each_status(quadratic, last, ub, status):
    n = 3300
    G, h = sparse.diags([1.0, -1.0], [0, 1], shape=(n - 1, n)).tocsr(), np.ones(n - 1)
    h[-1] = 1 if last is None else last
    data = -np.ones(n), G, h, None, None, 0, ub
    checked(pylcp.QP(G.T @ G, *data) if quadratic else pylcp.LP(*data), status)
    assert quadratic or status != "solved" or checked(pylcp.LP(*data), method="pivot").method == "pivot"


@pytest.mark.parametrize(
    ("P", "q", "G", "h", "x", "exact"),
    [
        ([[2, 0], [0, 8]], [-8, -16], [[1, 1], [1, 0]], [5, 3], [3, 2], True),
        ([[2, 0], [0, 2]], [-2, -5], [[-1, 2], [1, 2], [1, -2]], [2, 6, 2], [1.4, 1.7], True),
        ([[1, 0], [0, 1]], [-3, -5], [[3, 1], [2, 1]], [5, 4], [0.2, 3.6], False),
    ],
)
def test_munapo_kumar_says_when_its_lp_sufficed(P, q, G, h, x, exact):
    result = checked(pylcp.QP(P, q, G, h, lb=0), method="munapo-kumar")
    assert result.x == pytest.approx(x) and result.stats.heuristic_exact is exact and result.method == "munapo-kumar"


def test_nonconvex_is_refused_and_rounded_is_accepted():
    with pytest.raises(pylcp.InputError, match="solve_global_qp"):
        pylcp.solve_qp([[1, 0], [0, -1]], [0, 0], lb=0, ub=1)
    assert "rounded" in pylcp.solve_qp([[1, 1.000001], [1.000001, 1]], [-1, -2], lb=0, ub=1).message
    assert pylcp.solve(pylcp.QP(np.diag([1e6, -1]), [0, 0], lb=-1, ub=1)).objective == -0.5


def test_bounds_of_1e20_are_honoured():
    assert pylcp.solve_lp([-1], ub=1e20).objective == -1e20
    assert pylcp.solve_qp([[1, 0], [0, 0]], [-1, -1], lb=-1e20, ub=1e20).x.tolist() == [1, 1e20]


def test_verify_rejects_tampering():
    problem = random_qp(np.random.default_rng(3), 5, 8, 1)
    for field in ("x", "y", "z", "objective"):
        result = pylcp.solve(problem)
        setattr(result, field, getattr(result, field) + 1e-4)
        assert not pylcp.verify(problem, result).ok
    ray, farkas = pylcp.solve_lp([-1], lb=0), pylcp.solve_lp([1], [[1]], [-1], lb=0)
    assert not pylcp.verify(pylcp.LP([-1], lb=0, ub=9), ray).ok
    assert not pylcp.verify(pylcp.LP([1], [[1]], [1], lb=0), farkas).ok


@pytest.mark.parametrize("method", ["auto", "ferland", "ferland-nonneg"])
@pytest.mark.parametrize(
    ("problem", "status", "x", "multiplier"),
    [
        (pylcp.QCQP([-3, -4], np.eye(2), 12.5), "solved", [3, 4], 1),
        (pylcp.QCQP([-1, -1], np.eye(2), 99, lb=0, ub=1), "solved", [1, 1], 0),
        (pylcp.QCQP([-1, -1], np.eye(2), 1.1, [[1, 1]], [2], lb=0), "solved", [1, 1], 0),
        (pylcp.QCQP([1, 1], np.eye(2), 0.5, lb=[1, -5]), "solved", [1, 0], np.inf),
        (pylcp.QCQP([1, 1], np.eye(2), 0, center=[2, 3]), "solved", [2, 3], np.inf),
        (pylcp.QCQP([1, 1], np.eye(2), 0.5, lb=1), "infeasible", None, None),
        (pylcp.QCQP([1, 1], np.eye(2), -1), "infeasible", None, None),
    ],
)
def test_each_ending_of_the_qcqp(method, problem, status, x, multiplier):
    result = checked(problem, status, method=method)
    if x is not None:
        assert result.x == pytest.approx(x, abs=1e-7) and min(result.multiplier, 1e6) == pytest.approx(
            min(multiplier, 1e6)
        )


def test_qcqp_refuses_by_name():
    with pytest.raises(pylcp.InputError, match="P is not positive definite"):
        pylcp.solve_qcqp([1, 1], [[1, 0], [0, 0]], 1)
    with pytest.raises(pylcp.InputError, match="Q is not positive semidefinite"):
        pylcp.solve_qcqp([1], [[1]], 1, Q=[[-1]])


def is_readable(row):
    """The names in forplan have spaces, which only a reader of fixed columns could take."""
    return not row["file"].startswith("forplan")


@pytest.mark.parametrize("row", references("lp", is_readable))
def test_netlib(row):
    result = checked(pylcp.read(row["path"]), row["status"])
    assert not result.success or result.objective == pytest.approx(float(row["minimum"]), rel=1e-6)
