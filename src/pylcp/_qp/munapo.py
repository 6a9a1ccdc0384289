"""Munapo and Kumar, "A new heuristic for the convex quadratic programming problem", whose numbering this follows.

Where complementarity holds, the QP's objective equals a linear one. The heuristic minimises that over the other
optimality conditions, as one LP. Its optimum need not be complementary, so it is tested, and else pivots go on from it.
"""

from typing import NamedTuple

import numpy as np

from pivot._convex.simplex import SimplexKernel
from pivot._core.budget import Outcome
from pylcp._base.input import InputError, dense, number
from pylcp._base.types import Dense, Indices, Mask, Vector
from pylcp._forms.far import FarSides
from pylcp._forms.kkt import saddle
from pylcp._forms.program import program_of
from pylcp._problems import QP, Polyhedron, order, polyhedron
from pylcp._qp.optimum import Optimality
from pylcp._qp.pivoting import LARGEST_KKT_ORDER, by_pivoting
from pylcp._results import QPResult
from pylcp._run import Run

#: The penalties of Section 3.5, for each unit of sum(abs(c)).
_L1_PER_COST = 1e3
_L2_PER_COST = 5e4


class Penalties(NamedTuple):
    """The caller's l1 and l2. None asks for the paper's."""

    l1: float | None
    l2: float | None


PAPER_PENALTIES = Penalties(None, None)


class StandardForm(NamedTuple):
    """Problem (1): minimise c'u + u'Qu/2 with A u <= b and u >= 0, where x = origin + sign * u.

    The rows are the caller's G, then A, then the upper bounds of the `boxed` variables. The paper has no free variables
    and no equalities. Here they are not split in two: such a u, and the multiplier of such a row, stay `free`.
    """

    Q: Dense
    c: Vector
    A: Dense
    b: Vector
    origin: Vector
    sign: Vector
    boxed: Indices
    free: Mask  # by variable, then by row


def by_munapo_kumar(problem: QP, run: Run, penalties: Penalties) -> QPResult:
    if order(problem) > LARGEST_KKT_ORDER:
        raise InputError(f'method "munapo-kumar" takes at most {LARGEST_KKT_ORDER} variables and rows; use "auto"')
    X = FarSides(program_of(problem)).polyhedron(polyhedron(problem))
    form = standard_form(problem, X)
    lp = penalised_lp(form, *penalty_weights(form, penalties))
    outcome = lp.solve(run.limits, tol=run.tol)
    run.stats.lps += 1
    run.stats.pivots += lp.pivots
    run.stats.enter("munapo-kumar")

    basis = None
    if outcome == Outcome.SOLVED:
        # Section 3.6: the LP's optimum is the QP's if it meets (5), which the check of every optimum includes.
        unknowns = unknowns_at(lp, form, X)
        optimality = Optimality(problem, run.tol)
        is_complementary = optimality.holds(unknowns)
        result = optimality.result(unknowns, "munapo-kumar", run.stats)
        if is_complementary:
            run.stats.heuristic_exact = True
            return result
        basis = result.basis
    run.stats.heuristic_exact = False
    result = by_pivoting(problem, run, basis)
    if result.method == "pivot":
        result.method = "munapo-kumar"
    return result


def standard_form(problem: QP, X: Polyhedron) -> StandardForm:
    """Section 2.1. Each variable is measured from its lower bound or, if it has only an upper one, down from that."""
    has_lower = X.lb > -np.inf
    has_upper = X.ub < np.inf
    from_above = has_upper & ~has_lower
    origin = np.where(has_lower, X.lb, 0.0)
    origin[from_above] = X.ub[from_above]
    sign = np.where(from_above, -1.0, 1.0)
    boxed = np.flatnonzero(has_lower & has_upper)
    rows = np.concatenate([dense(X.G), dense(X.A), np.eye(problem.n)[boxed]])
    sides = np.concatenate([X.h, X.b, X.ub[boxed]])
    is_equality = np.repeat([False, True, False], [len(X.h), len(X.b), len(boxed)])
    return StandardForm(
        Q=sign[:, None] * dense(problem.P) * sign,
        c=sign * (problem.q + problem.P @ origin),
        A=rows * sign,
        b=sides - rows @ origin,
        origin=origin,
        sign=sign,
        boxed=boxed,
        free=np.concatenate([~(has_lower | has_upper), is_equality]),
    )


def linear_objective(form: StandardForm) -> Vector:
    """Equation (20): under complementarity, the objective is c'u/2 - b'lambda/2."""
    return np.concatenate([0.5 * form.c, -0.5 * form.b])


def penalty_weights(form: StandardForm, given: Penalties) -> tuple[float, float]:
    """Section 3.5's l1 and l2. Where c is zero they would vanish, so its size is then taken as 1."""
    size = float(np.abs(form.c).sum()) or 1.0
    l1 = _L1_PER_COST * size if given.l1 is None else number(given.l1, "l1")
    l2 = _L2_PER_COST * size if given.l2 is None else number(given.l2, "l2")
    if not np.isfinite(l1 + l2):
        raise InputError("l1 and l2 must be finite")
    return l1, l2


def penalised_lp(form: StandardForm, l1: float, l2: float) -> SimplexKernel:
    """The LP (21) in (u, lambda), with Section 3.5's l1 omega + l2 phi added to keep it bounded.

    Its rows are y - c from (3), s - b from (4), and omega = b'lambda/2. phi is the sum of y.
    """
    m, n = form.A.shape
    kkt = dense(saddle(form.Q, form.A))
    omega = np.concatenate([np.zeros(n), 0.5 * form.b])
    phi = kkt[:n].sum(axis=0)
    cost = linear_objective(form) + l1 * omega + l2 * phi

    no_slack = np.concatenate([-form.c, -form.b])  # the rows' values where y and s are zero
    lo = np.concatenate([np.where(form.free, -np.inf, 0), no_slack, [0]])
    hi = np.concatenate([np.full(n + m, np.inf), np.where(form.free, no_slack, np.inf), [np.inf]])
    return SimplexKernel(np.concatenate([kkt, omega[None]]), cost, lo, hi)


def unknowns_at(lp: SimplexKernel, form: StandardForm, X: Polyhedron) -> Vector:
    """The QP's x, z and y at the LP's optimum. An x whose upper bound is a nonbasic row is put exactly on it."""
    n = len(form.c)
    u_and_multipliers = lp.x
    x = form.origin + form.sign * u_and_multipliers[:n]
    first_box = n + len(X.h) + len(X.b)
    row_states = lp.state[len(form.free) : -1]
    capped = form.boxed[row_states[first_box:] != 0]
    x[capped] = X.ub[capped]
    return np.concatenate([np.clip(x, X.lb, X.ub), u_and_multipliers[n:first_box]])
