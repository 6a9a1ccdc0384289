"""Convex QP by pivoting on its optimality conditions: a tableau if it is small or dense, else sparse block pivots."""

from typing import Any

import numpy as np
from numpy import ndarray

from pivot.budget import Outcome
from pivot.dual import DualKernel
from pivot.quadratic import QpKernel
from pylcp._input import Vector, dense
from pylcp._kkt import SOLVED, conditions, has_sparse, solution
from pylcp._problems import QP, polyhedron
from pylcp._qp.linear import MESSAGES, explain, start_basis
from pylcp._results import QPResult, Status
from pylcp._run import Run
from pylcp._verify.convex import check_optimal, objective_terms
from pylcp._verify.report import Report

#: Up to this many variables and rows together, a tableau is faster than a sparse factorisation.
SMALL = 1000
#: The largest sparse problem that is expanded into a tableau when block pivots fail.
LARGEST_TABLEAU = 6000
_SOLVED = Status.SOLVED
#: q, h, b, lb and ub.
Vectors = tuple[Any, Any, Any, Any, Any]


def order(p: Any) -> int:
    return p.n + (0 if p.G is None else p.G.shape[0]) + (0 if p.A is None else p.A.shape[0])


def kernel_for(P: Any, G: Any, A: Any) -> QpKernel:
    return QpKernel(dense(P), None if G is None else dense(G), None if A is None else dense(A))


def run_kernel(kernel: QpKernel, data: Vectors, run: Run, basis: np.ndarray | None) -> QPResult:
    """Unless solved or stopped by a limit, the result is inconclusive."""
    outcome, stats = kernel.solve(*data, run.tol, run.limits, basis), run.stats
    stats.pivots += kernel.pivots
    stats.factorisations += kernel.factorisations
    if outcome == 0:
        return QPResult(_SOLVED, SOLVED, "pivot", stats, *kernel.answer())
    status = Status.LIMIT if outcome == Outcome.LIMIT else Status.INCONCLUSIVE
    return QPResult(status, MESSAGES[status], "pivot", stats, *kernel.answer())


def dual_kernel_for(P: Any, G: Any, A: Any) -> DualKernel | None:
    """The faster kernel, if P is positive definite and the problem is small or dense."""
    if type(P) is not ndarray or not (G is None or type(G) is ndarray) or not (A is None or type(A) is ndarray):
        n, rows = P.shape[0], sum(block.shape[0] for block in (G, A) if block is not None)
        if n > SMALL // 3 or n * rows > SMALL**2 or not P.diagonal().all():
            return None
        P, G, A = (None if block is None else dense(block) for block in (P, G, A))
    kernel = DualKernel(P, G, A)
    return kernel if kernel.definite else None


def run_dual_kernel(kernel: DualKernel, data: Vectors, run: Run, basis: np.ndarray | None) -> QPResult | None:
    """The solution, or None if the tableau must decide."""
    outcome = kernel.solve(*data, run.tol, run.limits, basis)
    run.stats.pivots += kernel.pivots
    return None if outcome else QPResult(_SOLVED, SOLVED, "pivot", run.stats, *kernel.answer())


def is_tall(n: int, m: int) -> bool:
    """Whether so few of the m inequalities can be active that most should stay out of the tableau."""
    return m > 3 * n + 60


def _on_tableau(p: QP, run: Run, basis: np.ndarray | None) -> QPResult:
    return run_kernel(kernel_for(p.P, p.G, p.A), (p.q, p.h, p.b, p.lb, p.ub), run, basis)


def _on_working_rows(p: QP, run: Run, basis: np.ndarray | None) -> QPResult | None:
    """Solve with some rows of G, add those most violated, and repeat. None if a subproblem has no optimum."""
    G, n, m = dense(p.G), p.n, len(p.h)
    P, A, size = dense(p.P), None if p.A is None else dense(p.A), np.abs(G)
    lengths = np.maximum(size @ np.ones(n), np.finfo(float).tiny)
    rows = np.zeros(0, np.intp) if basis is None else np.flatnonzero(basis[n : n + m])
    for round in range(10 * m):
        part = None if basis is None else np.concatenate([basis[:n], basis[n + rows], basis[n + m :]])
        result = run_kernel(QpKernel(P, G[rows], A), (p.q, p.h[rows], p.b, p.lb, p.ub), run, part)
        if result.status == Status.INCONCLUSIVE:
            return None
        z, slack, part = np.zeros(m), p.h - G @ result.x, result.basis
        basis = np.concatenate([part[:n], np.zeros(m, np.int8), part[n + len(rows) :]])
        z[rows], basis[n + rows] = result.z, part[n : n + len(rows)]
        broken = slack < -1e-3 * run.tol * np.minimum(size @ np.abs(result.x) + np.abs(p.h), 1e3)
        broken[rows] = False
        if not (result.success and broken.any()):
            result.z, result.slack, result.basis = z, slack, basis
            return result
        new = np.flatnonzero(broken)
        new = new[np.argsort(slack[new] / lengths[new])[: n + 10]]
        rows = np.concatenate([rows[basis[n + rows] != 0] if round < 20 else rows, new])
    return None


def by_block_pivots(p: QP, run: Run, start: QPResult | None) -> QPResult:
    from pylcp._lcp.sparse import solve_sparse

    X = polyhedron(p)

    def accept(unknowns: Vector) -> bool:
        """Small errors in rows with huge multipliers can move the optimum far, so the duality gap must close too."""
        r, report = solution(p, unknowns, None, "pivot", run.stats), Report()
        check_optimal(X, p.P, p.q, r, report, run.tol)
        gap = r.z @ np.abs(r.slack) + np.abs(r.y) @ np.abs(X.A @ r.x - X.b)
        return report.ok and gap <= run.tol * objective_terms(p, r.x)

    warm = start is not None and start.z is not None
    guess = np.concatenate([start.x, start.z, start.y]) if start is not None and warm else None
    part = run.part()
    found = solve_sparse(conditions(p, p.P, p.q, True), part, accept, guess)
    run.stats.add(part.stats)
    result = solution(p, found.z, None, "pivot", run.stats)
    result.status, result.message = found.status, MESSAGES[found.status]
    return result


def by_pivoting(p: QP, run: Run, basis: np.ndarray | None = None) -> QPResult:
    """Minimise a convex QP. The objective that comes back leaves out the offset."""
    size = order(p)
    if run.start is not None:
        basis = start_basis(run.start, size)
    tall = p.G is not None and is_tall(p.n, len(p.h)) and p.n <= SMALL // 4
    if tall and (result := _on_working_rows(p, run, basis)):
        return result
    sparse = size > SMALL and (tall or has_sparse(p.P, p.G, p.A))
    result = _without_offset(p, by_block_pivots(p, run, run.start)) if sparse else _on_tableau(p, run, basis)
    return result if result.status != Status.INCONCLUSIVE else recover(p, run, result, sparse)


def _without_offset(p: QP, result: QPResult) -> QPResult:
    result.objective = float(result.x @ (0.5 * (p.P @ result.x) + p.q))
    return result


def recover(p: QP, run: Run, failed: QPResult, sparse: bool) -> QPResult:
    """Pivoting found no optimum: prove that there is none, or try the other kind of factorisation."""
    if (result := explain(p, run)) is not None:
        return result
    if not sparse:
        return _without_offset(p, by_block_pivots(p, run, None))
    return _on_tableau(p, run, None) if order(p) <= LARGEST_TABLEAU else failed
