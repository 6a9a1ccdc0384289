"""The optimality conditions of a QP as a mixed LCP, whose unknowns are x, then z, then y."""

from typing import Any

import numpy as np

from pylcp._input import Matrix, Vector, dense
from pylcp._problems import LCP, LP, QP, Constrained, polyhedron
from pylcp._results import QPResult, Stats, Status


def quadratic_part(p: LP | QP) -> tuple[Matrix, Vector]:
    """P, or None for an LP, and q, both for minimisation."""
    if isinstance(p, LP):
        return None, p.c
    return (-p.P, -p.q) if p.maximize else (p.P, p.q)


def objective_of(p: LP | QP, x: Vector) -> float:
    return float(p.c @ x) if isinstance(p, LP) else p.objective(x)


def stacked(blocks: list[Matrix], sparse: bool) -> Matrix:
    if not sparse:
        return np.concatenate([dense(block) for block in blocks])
    from scipy.sparse import csr_array, vstack

    return vstack([csr_array(block) for block in blocks], format="csr")


def has_sparse(*blocks: Matrix) -> bool:
    return any(block is not None and not isinstance(block, np.ndarray) for block in blocks)


def saddle(P: Matrix, rows: Matrix) -> Matrix:
    """[P rows'; -rows 0], sparse if `rows` is."""
    m, n = rows.shape
    if has_sparse(rows):
        from scipy.sparse import block_array, csr_array

        return block_array([[csr_array((n, n) if P is None else P), rows.T], [-rows, csr_array((m, m))]], format="csr")
    M = np.zeros((n + m, n + m))
    M[:n, :n], M[:n, n:], M[n:, :n] = 0 if P is None else dense(P), rows.T, -rows
    return M


def conditions(p: Constrained, P: Matrix, q: Vector, sparse: bool) -> LCP:
    """The conditions for minimising x'Px/2 + q'x over the polyhedron of p."""
    G, h, A, b, lb, ub = polyhedron(p)
    lower = np.concatenate([lb, np.zeros(len(h)), np.full(len(b), -np.inf)])
    upper = np.concatenate([ub, np.full(len(h) + len(b), np.inf)])
    return LCP(saddle(P, stacked([G, A], sparse)), np.concatenate([q, h, b]), lb=lower, ub=upper)


def solution(p: LP | QP, unknowns: Vector, state: Any, method: str, stats: Stats) -> QPResult:
    """The result that a solution of the conditions stands for. `state` is the LCP's, or None to infer it."""
    (G, h, A, _, lb, ub), (P, q), n = polyhedron(p), quadratic_part(p), p.n
    x, z, y = unknowns[:n], unknowns[n : n + len(h)], unknowns[n + len(h) :]
    pull = -(q + G.T @ z + A.T @ y + (0 if P is None else P @ x))
    z_box = np.where(np.where(pull > 0, x == ub, x == lb), pull, 0.0) + 0.0
    if state is None:
        state = np.concatenate([np.where(x == lb, -1, x == ub), z == 0, np.zeros(len(y))])
    basis = np.concatenate([state[:n], state[n:] == 0]).astype(np.int8)
    return QPResult(Status.SOLVED, SOLVED, method, stats, x, objective_of(p, x), y, z, z_box, h - G @ x, basis)


SOLVED = "the optimality conditions passed their check"
