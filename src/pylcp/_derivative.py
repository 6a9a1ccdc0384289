"""Derivatives of a solution with respect to the data, from the final basis."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pylcp._base.input import InputError, vector
from pylcp._base.types import Matrix, Vector
from pylcp._forms.kkt import conditions, has_sparse, quadratic_part
from pylcp._problems import LCP, LP, QP, box, polyhedron
from pylcp._results import LCPResult, QPResult


@dataclass(slots=True, eq=False)
class Gradients:
    """The gradient of a loss with respect to each piece of data. It is None where the problem has no such piece.

    That of a sparse matrix has the same pattern, and that of P is symmetric.
    """

    M: Matrix = None
    P: Matrix = None
    q: Any = None
    c: Any = None
    G: Matrix = None
    h: Any = None
    A: Matrix = None
    b: Any = None
    lb: Any = None
    ub: Any = None


def _products(pattern: Matrix, *factors: tuple[Vector, Vector]) -> Matrix:
    """The sum of these outer products, on the pattern of a sparse matrix."""
    if pattern is None or isinstance(pattern, np.ndarray):
        return None if pattern is None else sum(np.outer(left, right) for left, right in factors)
    result, rows = pattern.copy(), np.repeat(np.arange(pattern.shape[0]), np.diff(pattern.indptr))
    result.data = sum(left[rows] * right[pattern.indices] for left, right in factors)
    return result


def _adjoint(M: Matrix, basic: np.ndarray, gradient: Vector) -> tuple[Vector, Vector]:
    """The gradients with respect to q and to the nonbasic z."""
    u, members = np.zeros(len(basic)), np.flatnonzero(basic)
    block, right = M[members][:, members].T, -gradient[members]
    if isinstance(M, np.ndarray):
        from scipy.linalg import solve

        try:
            u[members] = solve(block, right) if len(members) else 0
        except np.linalg.LinAlgError:
            u[members] = np.linalg.lstsq(block, right, rcond=None)[0]
    elif len(members):
        from scipy.sparse.linalg import lsmr, splu

        try:
            u[members] = splu(block.tocsc()).solve(right)
        except RuntimeError:
            u[members] = lsmr(block, right, atol=1e-12, btol=1e-12, maxiter=10 * len(members))[0]
    return u, np.where(basic, 0.0, gradient + M.T @ u)


def vjp(problem: LCP | LP | QP, result: LCPResult | QPResult, gradient: Any) -> Gradients:
    """The vector-Jacobian product: from the gradient of a loss with respect to z or x, its gradients by the data.

    Where the solution is degenerate it has only one-sided derivatives, and these are those of the final basis.

    Examples
    --------
    >>> from pylcp import solve
    >>> problem = LCP([[2, 1], [1, 2]], [-4, 1])
    >>> vjp(problem, solve(problem), [1, 0]).q
    array([-0.5,  0. ])
    """
    lcp = isinstance(problem, LCP) and isinstance(result, LCPResult)
    if not (lcp or (isinstance(problem, LP | QP) and isinstance(result, QPResult))) or not result.success:
        raise InputError("vjp takes an LCP, an LP or a convex QP, and its solved result")
    if isinstance(problem, LCP):
        z, (lb, ub) = vector(result.z, "the result's z", len(problem.q)), box(problem)
        u, rest = _adjoint(problem.M, result.basis, vector(gradient, "gradient", len(z)))
        high = (z == ub) & ((z > lb) | (problem.M @ z + problem.q < 0))
        return Gradients(M=_products(problem.M, (u, z)), q=u, lb=rest * (z == lb) * ~high, ub=rest * high)
    assert isinstance(result, QPResult)
    p, X, (P, q), n = problem, polyhedron(problem), quadratic_part(problem), problem.n
    x, basic = vector(result.x, "the result's x", n), np.concatenate([result.basis[:n] == 0, result.basis[n:] != 0])
    full = np.concatenate([vector(gradient, "gradient", n), np.zeros(len(basic) - n)])
    u, rest = _adjoint(conditions(p, P, q, has_sparse(P, p.G, p.A)).M, basic, full)
    u, by_h, by_b = np.split(u, [n, n + len(X.h)])
    high, sign = (x == X.ub) & ((x > X.lb) | (result.z_box > 0)), -1 if getattr(p, "maximize", False) else 1
    return Gradients(
        P=_products(P, (0.5 * sign * u, x), (x, 0.5 * sign * u)),
        q=None if P is None else sign * u,
        c=u if P is None else None,
        G=_products(p.G, (result.z, u), (-by_h, x)),
        h=None if p.G is None else by_h,
        A=_products(p.A, (result.y, u), (-by_b, x)),
        b=None if p.A is None else by_b,
        lb=rest[:n] * (x == X.lb) * ~high,
        ub=rest[:n] * high,
    )
