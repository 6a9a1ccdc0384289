"""Convex QP by pivoting on its optimality conditions: a tableau if it is small or dense, else sparse block pivots."""

from copy import copy
from typing import Any

import numpy as np
from numpy import ndarray

from pivot._convex.dual import DualKernel
from pivot._convex.quadratic import QpKernel
from pivot._core.budget import Outcome
from pylcp._base.input import dense
from pylcp._base.tolerances import EXACT
from pylcp._base.types import Matrix
from pylcp._forms.far import FarSides
from pylcp._forms.kkt import SOLVED, conditions, has_sparse
from pylcp._forms.program import program_of
from pylcp._forms.rounded import note_move
from pylcp._lcp.dense import LOOSE, STAGES
from pylcp._lcp.precise import Candidate
from pylcp._lp.simplex import shortfall
from pylcp._problems import QP, order, polyhedron
from pylcp._qp.linear import MESSAGES, start_basis
from pylcp._qp.optimum import Optimality
from pylcp._qp.recovery import polished, recover
from pylcp._results import QPResult, Status
from pylcp._run import Run

#: Up to this many variables and rows together, a tableau is faster than a sparse factorisation.
SMALL = 1000
#: The largest sparse problem that is expanded into a tableau when block pivots fail.
LARGEST_KKT_ORDER = 6000
#: In this many rounds on a working set, rows that have become slack leave it. Later it only grows, so the rounds end.
_ROUNDS_THAT_DROP = 20
_SOLVED = Status.SOLVED
_DUAL_STAGE = ("goldfarb-idnani",)
#: q, h, b, lb and ub.
Vectors = tuple[Any, Any, Any, Any, Any]


def kernel_for(P: Matrix, G: Matrix, A: Matrix) -> QpKernel:
    return QpKernel(dense(P), None if G is None else dense(G), None if A is None else dense(A))


def run_kernel(kernel: QpKernel, data: Vectors, run: Run, basis: np.ndarray | None) -> QPResult:
    """Unless solved or stopped by a limit, the result is inconclusive."""
    outcome, stats = kernel.solve(*data, run.tol, run.limits, basis), run.stats
    stats.pivots += kernel.pivots
    stats.factorisations += kernel.factorisations
    stats.enter(*STAGES[kernel.ran])
    if outcome == 0:
        return QPResult(_SOLVED, SOLVED, "pivot", stats, *kernel.answer())
    status = Status.LIMIT if outcome == Outcome.LIMIT else Status.INCONCLUSIVE
    return QPResult(status, MESSAGES[status], "pivot", stats, *kernel.answer())


def dual_kernel_for(P: Matrix, G: Matrix, A: Matrix) -> DualKernel | None:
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
    outcome, stats = kernel.solve(*data, run.tol, run.limits, basis), run.stats
    stats.pivots += kernel.pivots
    if stats.stages:
        stats.enter(*_DUAL_STAGE)
    else:
        stats.stages = _DUAL_STAGE
    return None if outcome else QPResult(_SOLVED, SOLVED, "pivot", stats, *kernel.answer())


def is_tall(n: int, m: int) -> bool:
    """Whether so few of the m inequalities can be active that most should stay out of the tableau."""
    return m > 3 * n + 60


def on_tableau(p: QP, run: Run, basis: np.ndarray | None, kernel: QpKernel | None = None) -> QPResult:
    kernel = kernel or kernel_for(p.P, p.G, p.A)
    result = run_kernel(kernel, (p.q, p.h, p.b, p.lb, p.ub), run, basis)
    if not result.success:
        return result
    inexact = kernel.error > EXACT
    rests_loosely = kernel.error > 0 and LOOSE in result.basis
    if (inexact or rests_loosely) and (better := polished(p, result, run)):
        return better
    if inexact:
        note_move(result, shortfall(program_of(p), result.x, run))
    return result


def _on_working_rows(p: QP, run: Run, basis: np.ndarray | None) -> QPResult | None:
    """Solve with some rows of G, add those most violated, and repeat. None if a subproblem has no optimum."""
    G, n, m = dense(p.G), p.n, len(p.h)
    P, A, size = dense(p.P), None if p.A is None else dense(p.A), np.abs(G)
    whole = copy(p)
    whole.__dict__.update(P=P, G=G, A=A)  # which saves stacking sparse rows for the check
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
        broken = slack < -EXACT * (size @ np.abs(result.x) + np.abs(p.h))
        broken[rows] = False
        if not (result.success and broken.any()):
            result.z, result.slack, result.basis = z, slack, basis
            holds = not result.success or Optimality(whole, run.tol).holds(np.concatenate([result.x, z, result.y]))
            return result if holds else None
        new = np.flatnonzero(broken)
        new = new[np.argsort(slack[new] / lengths[new])[: n + 10]]
        rows = np.concatenate([rows[basis[n + rows] != 0] if round < _ROUNDS_THAT_DROP else rows, new])
    return None


def by_block_pivots(p: QP, run: Run, start: QPResult | None) -> QPResult:
    """Its first guesses come from an interior-point method, which a far side would lead astray."""
    from pylcp._lcp.sparse import SparsePivots

    X, far = polyhedron(p), FarSides(program_of(p))
    warm = start is not None and start.z is not None
    guess = np.concatenate([start.x, start.z, start.y]) if start is not None and warm else None
    while True:
        near = QP(p.P, p.q, *far.polyhedron(X)) if far else p
        optimality = Optimality(near, run.tol)
        pivots = SparsePivots(conditions(near, p.P, p.q, True), run, optimality.holds, optimality.checker)
        found = pivots.solve(guess, own_first=run.method == "pivot")
        if not (far.restore(found.z[: p.n]) if pivots.solved else far.restore_all()) or run.limits.exhausted:
            break
    method = pivots.method.replace("block", "pivot")
    optimality = Optimality(p, run.tol) if far else optimality
    result = optimality.first([found] if pivots.solved else [], method, run.stats)
    if result is None:
        optimality.holds(found.z)
        result = optimality.result(found.z, method, run.stats)
        result.status = Status.LIMIT if run.limits.exhausted else Status.INCONCLUSIVE
        result.message = MESSAGES[result.status]
    return result


def _without_far_sides(p: QP, run: Run) -> QPResult | None:
    """Rounding may send a pivot all the way to a far side, where no digits are left. So try again without them."""
    far = FarSides(program_of(p))
    if not far:
        return None
    near = QP(p.P, p.q, *far.polyhedron(polyhedron(p)))
    result = on_tableau(near, run, None)
    if not result.success:
        return None
    return Optimality(p, run.tol).first([Candidate(np.concatenate([result.x, result.z, result.y]))], "pivot", run.stats)


def by_pivoting(p: QP, run: Run, basis: np.ndarray | None = None, kernel: QpKernel | None = None) -> QPResult:
    """Minimise a convex QP, on this kernel if one is kept. The objective that comes back leaves out the offset."""
    size = order(p)
    if run.start is not None:
        basis = start_basis(run.start, size)
    tall = kernel is None and p.G is not None and is_tall(p.n, len(p.h)) and p.n <= SMALL // 4
    if tall and (result := _on_working_rows(p, run, basis)):
        return result
    sparse = kernel is None and size > SMALL and (tall or has_sparse(p.P, p.G, p.A))
    result = by_block_pivots(p, run, run.start) if sparse else on_tableau(p, run, basis, kernel)
    if result.status != Status.INCONCLUSIVE:
        return result
    recovered = None if sparse else _without_far_sides(p, run)
    if (recovered := recovered or recover(p, result, run)) is not None:
        return recovered
    if not sparse:
        return by_block_pivots(p, run, None)
    return on_tableau(p, run, None) if size <= LARGEST_KKT_ORDER else result
