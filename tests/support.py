"""Where the public benchmark sets are, and small problems that several tests share."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest

import pylcp

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("PYLCP_DATA", ROOT.parent / "shared" / "data"))


def references(folder, keep=lambda row: True):
    """A pytest parameter for each row of a set's reference.csv, with its `path`; or one that skips."""
    table = DATA / folder / "reference.csv"
    if not table.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason=f"no benchmark set {folder}; set PYLCP_DATA"))]
    rows = [row | {"path": DATA / folder / row["file"]} for row in csv.DictReader(table.read_text().splitlines())]
    return [
        pytest.param(row, id=row["file"] + row.get("index", ""), marks=pytest.mark.data) for row in rows if keep(row)
    ]


def checked(problem, status="solved", **options):
    result = pylcp.solve(problem, **options)
    assert result.status == status, result.message
    report = pylcp.verify(problem, result)
    assert report.ok, report.message
    return result


def solved(problem, objective, rel=1e-6, **options):
    assert checked(problem, time_limit=20, **options).objective == pytest.approx(objective, rel=rel, abs=1e-6)


def definite(rng, n):
    root = rng.normal(size=(n, n))
    return root @ root.T / n + 0.1 * np.eye(n)


def box_qp(n, seed=0):
    rng = np.random.default_rng(seed)
    P = np.triu(rng.integers(-50, 51, (n, n)))
    return pylcp.QP(P + np.triu(P, 1).T, rng.integers(-50, 51, n), lb=0, ub=1)


def random_lpcc(n, m, k, seed=0, coupled=True):
    """Feasible and bounded, with a planted point."""
    rng = np.random.default_rng(seed)
    x = rng.random(n)
    y = rng.random(m) * (rng.random(m) < 0.5)
    A = rng.normal(size=(k, n))
    B = rng.normal(size=(k, m)) * coupled
    N = rng.normal(size=(m, n))
    skew = rng.normal(size=(m, m))
    M = np.diag(rng.random(m)) + skew - skew.T
    q = rng.random(m) * (y == 0) - N @ x - M @ y
    return pylcp.LPCC(rng.random(n), rng.random(m) + 1, A, B, A @ x + B @ y - rng.random(k), q, N, M, lb=0)


def adelgren():
    return pylcp.ParametricLCP([[2, -1], [1, 3]], [1, -2], dM=[[0, 0.5], [-1, 0]], dq=[-1, 1.5], interval=(-2, 2))


def ghaffari():
    P = np.zeros((5, 5))
    A = [[2, 2, 1, 0, 0], [2, 1, 0, 1, 0], [2, 5, 0, 0, 1]]
    P[:2, :2] = [[4, 2], [2, 5]]
    return pylcp.BiparametricQP(P, [-16, -20, 0, 0, 0], A=A, b=[11, 8, 20], lb=0, dq=[7, 6, 0, 0, 0], db=[1, 1, 1])


def hu():
    """Example (3.22) of the thesis."""
    M = [[0, 0, -1], [1, 1, 0], [0, -1, 0]]
    N = [[1, 0], [0, 1], [1, 1]]
    return pylcp.LPCC([1, 0], [2, 0, -1], [[1, 1]], None, [5], [1, 0, 2], N, M, lb=0)


def one_of_each():
    return [
        pylcp.LCP([[2, 1], [1, 2]], [-4, 1]),
        pylcp.LP([-1, -2], [[1, 1]], [4], lb=0, ub=3),
        pylcp.QP(np.eye(2), [-3, -5], [[3, 1], [2, 1]], [5, 4], lb=0),
        pylcp.QP([[-2, 3], [3, -2]], [0, -1], lb=0, ub=1),
        pylcp.QCQP([-1, -1], np.eye(2), 12.5, ub=[3, 9]),
        adelgren(),
        pylcp.ParametricQP([[1]], [0], [[1], [-1]], [1, 1], dq=[-1], dh=[-1, 0], interval=(-np.inf, 5)),
        ghaffari(),
        hu(),
    ]
