"""The optimality conditions of a QP as a mixed LCP, whose unknowns are x, then z, then y."""

import numpy as np

from pylcp._base.input import dense
from pylcp._base.types import Matrix, Vector
from pylcp._problems import LCP, LP, QP, Constrained, polyhedron


def quadratic_part(p: LP | QP) -> tuple[Matrix | None, Vector]:
    """P, or None for an LP, and q, both for minimisation."""
    if isinstance(p, LP):
        return None, p.c
    return (-p.P, -p.q) if p.maximize else (p.P, p.q)


def stacked(blocks: list[Matrix], sparse: bool) -> Matrix:
    if not sparse:
        return np.concatenate([dense(block) for block in blocks])
    from scipy.sparse import csr_array, vstack

    return vstack([csr_array(block) for block in blocks], format="csr")


def has_sparse(*blocks: Matrix | None) -> bool:
    return any(block is not None and not isinstance(block, np.ndarray) for block in blocks)


def saddle(P: Matrix | None, rows: Matrix) -> Matrix:
    """[P rows'; -rows 0], sparse if `rows` is."""
    m, n = rows.shape
    if has_sparse(rows):
        from scipy.sparse import block_array, csr_array

        return block_array([[csr_array((n, n) if P is None else P), rows.T], [-rows, csr_array((m, m))]], format="csr")
    M = np.zeros((n + m, n + m))
    M[:n, :n], M[:n, n:], M[n:, :n] = 0 if P is None else dense(P), rows.T, -rows
    return M


def conditions(p: Constrained, P: Matrix | None, q: Vector, sparse: bool) -> LCP:
    """The conditions for minimising x'Px/2 + q'x over the polyhedron of p."""
    G, h, A, b, lb, ub = polyhedron(p)
    lower = np.concatenate([lb, np.zeros(len(h)), np.full(len(b), -np.inf)])
    upper = np.concatenate([ub, np.full(len(h) + len(b), np.inf)])
    return LCP(saddle(P, stacked([G, A], sparse)), np.concatenate([q, h, b]), lb=lower, ub=upper)


SOLVED = "the optimality conditions passed their check"
