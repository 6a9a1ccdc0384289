"""Constraint generation, for a convex QP with far more inequalities than can be active."""

from typing import NamedTuple

import numpy as np

from pivot._convex.quadratic import QpKernel
from pylcp._base.input import dense
from pylcp._base.tolerances import EXACT
from pylcp._base.types import Dense, Indices, States, Vector
from pylcp._forms.kkt import has_sparse
from pylcp._problems import QP
from pylcp._qp.answers import basis_of, point_of, primal_dual
from pylcp._qp.kernels import dense_rows, run_kernel
from pylcp._qp.optimum import Optimality
from pylcp._results import QPResult, Status
from pylcp._run import Run

#: A problem is tall if it has more inequalities than this many for each variable,
_ROWS_PER_VARIABLE = 3
#: and this many besides.
_SPARE_ROWS = 60
#: A round adds as many rows as there are variables, which is the most that need be active, and this many more.
_EXTRA_PER_ROUND = 10
#: In this many rounds, rows that have become slack leave the set. Later it only grows, so the rounds end.
_ROUNDS_THAT_DROP = 20
#: The cap on the rounds, for each row. A set that only grows needs no more than one.
_ROUNDS_PER_ROW = 10


def is_tall(n: int, m: int) -> bool:
    """Whether so few of the m inequalities can be active that most should stay out of the tableau."""
    return m > _ROWS_PER_VARIABLE * n + _SPARE_ROWS


class _Inequalities(NamedTuple):
    """All the rows `G x <= h`."""

    G: Dense
    h: Vector
    magnitudes: Dense  # of the entries of G
    lengths: Vector  # of its rows, in the 1-norm


def on_working_set(problem: QP, run: Run, basis: States | None) -> QPResult | None:
    """Solve with some rows of G, add those most violated, and repeat. None if a subproblem has no optimum."""
    problem = _expanded(problem)
    inequalities = _inequalities_of(problem)
    n = problem.n
    m = len(inequalities.h)
    working = np.zeros(0, np.intp) if basis is None else np.flatnonzero(basis[n : n + m])
    for finished in range(_ROUNDS_PER_ROW * m):
        result = _solve_with(working, problem, inequalities, run, basis)
        if result.status == Status.INCONCLUSIVE:
            return None
        x = point_of(result)
        result.slack = inequalities.h - inequalities.G @ x
        if not result.success:
            return result
        violated = _most_violated(inequalities, x, result.slack, working)
        if not len(violated):
            return result if Optimality(problem, run.tol).holds(primal_dual(result).unknowns) else None
        basis = basis_of(result)
        if finished < _ROUNDS_THAT_DROP:
            working = working[basis[n + working] != 0]
        working = np.concatenate([working, violated])
    return None


def _expanded(qp: QP) -> QP:
    if not has_sparse(qp.P, qp.G, qp.A):
        return qp
    return QP(dense(qp.P), qp.q, dense_rows(qp.G), qp.h, dense_rows(qp.A), qp.b, qp.lb, qp.ub)


def _inequalities_of(problem: QP) -> _Inequalities:
    assert problem.G is not None and problem.h is not None
    G = dense(problem.G)
    magnitudes = np.abs(G)
    lengths = np.maximum(magnitudes @ np.ones(problem.n), np.finfo(float).tiny)
    return _Inequalities(G, problem.h, magnitudes, lengths)


def _solve_with(working: Indices, problem: QP, inequalities: _Inequalities, run: Run, basis: States | None) -> QPResult:
    """Solve with the working rows alone. The basis, in and out, and the result's z cover every row."""
    n = problem.n
    m = len(inequalities.h)
    if basis is not None:
        basis = np.concatenate([basis[:n], basis[n + working], basis[n + m :]])
    kernel = QpKernel(dense(problem.P), inequalities.G[working], dense_rows(problem.A))
    result = run_kernel(kernel, (problem.q, inequalities.h[working], problem.b, problem.lb, problem.ub), run, basis)

    z = np.zeros(m)
    z[working] = result.z
    result.z = z
    states = basis_of(result)
    result.basis = np.concatenate([states[:n], np.zeros(m, np.int8), states[n + len(working) :]])
    result.basis[n + working] = states[n : n + len(working)]
    return result


def _most_violated(inequalities: _Inequalities, x: Vector, slack: Vector, working: Indices) -> Indices:
    """Of the other rows that x misses by more than rounding, those furthest from it."""
    terms = inequalities.magnitudes @ np.abs(x) + np.abs(inequalities.h)
    is_violated = slack < -EXACT * terms
    is_violated[working] = False
    violated = np.flatnonzero(is_violated)
    furthest_first = np.argsort(slack[violated] / inequalities.lengths[violated])
    return violated[furthest_first[: len(x) + _EXTRA_PER_ROUND]]
