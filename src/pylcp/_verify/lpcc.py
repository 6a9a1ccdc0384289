"""Checks of an LPCC: its point, its ray, and the clauses of a proof."""

from typing import Any

import numpy as np

from pylcp._input import Matrix, Vector, filled
from pylcp._kkt import has_sparse, stacked
from pylcp._problems import LCP, LPCC, Polyhedron, as_lpcc, lpcc_rows
from pylcp._results import LPCCResult, Proof, Ray
from pylcp._tolerances import DUAL_NOISE, cancels, decisive, relative_gap
from pylcp._verify.convex import check_objective, check_point, recedes
from pylcp._verify.cover import excludes_all, is_full_tree
from pylcp._verify.report import Report


def _relaxed(p: LPCC) -> Polyhedron:
    """The constraints on (x, y) but for complementarity. The rows of w come last."""
    n, m = len(p.c), len(p.d)
    rows = lpcc_rows(p, has_sparse(p.A, p.B, p.N, p.M))
    lb, ub = np.append(filled(p.lb, n, -np.inf), np.zeros(m)), np.append(filled(p.ub, n, np.inf), np.full(m, np.inf))
    return Polyhedron(-rows, np.append(-p.f, p.q), np.zeros((0, n + m)), np.zeros(0), lb, ub)


def proved_bound(
    rows: Matrix, size: Matrix, sides: Vector, u: Vector, cost: Vector, lb: Vector, ub: Vector, noise: float
) -> tuple[float, float]:
    """The bound on cost @ v that multipliers u on `rows @ v >= sides` prove, and the sum of its terms."""
    reduced, terms = cost - u @ rows, np.abs(cost) + np.abs(u) @ size
    at = np.where(np.abs(reduced) <= noise * terms, np.clip(0, lb, ub), np.where(reduced > 0, lb, ub))
    return float(u @ sides + reduced @ at), float(np.abs(u) @ np.abs(sides) + terms @ np.abs(at))


def check_proof(p: LPCC, proof: Proof, least: float, report: Report, tol: float) -> None:
    """Every piece is empty or no better than `least`."""
    X, n, k, cost = _relaxed(p), len(p.c), len(p.f), np.append(p.c, p.d)
    rows = stacked([-X.G, *(cut.row[None] for cut in proof.cuts)], has_sparse(X.G))
    sides, size = np.append(-X.h, [cut.rhs for cut in proof.cuts]), abs(rows)

    def bound(u: Vector, y_zero: Any, w_zero: Any, cost: Vector, noise: float) -> tuple[float, float]:
        ub, signed = X.ub.copy(), u.copy()
        if not all(0 <= i < len(p.d) for i in (*y_zero, *w_zero)):
            return -np.inf, 0
        ub[n + np.asarray(y_zero, np.intp)], signed[k + np.asarray(w_zero, np.intp)] = 0, 0
        return proved_bound(rows, size, sides, u, cost, X.lb, ub, noise) if (signed >= 0).all() else (-np.inf, 0)

    for number, cut in enumerate(proof.cuts):
        proved = [
            bound(u, *held, cut.row, DUAL_NOISE)
            for u, held in zip(cut.multipliers, (([cut.pair], []), ([], [cut.pair])))
        ]
        holds = len(proved) == 2 and all(
            cut.rhs - 1e-9 * terms <= value < np.inf and terms < np.inf for value, terms in proved
        )
        report._require(holds and not cut.multipliers[:, len(X.h) + number :].any(), f"cut {number} is not proved")
    for number, c in enumerate(proof.clauses):
        value, terms = bound(
            c.multipliers, c.y_zero, c.w_zero, cost * (not c.infeasible), 2e-11 if c.infeasible else DUAL_NOISE
        )
        holds = (
            decisive(value, terms)
            if c.infeasible
            else terms < np.inf and value >= least - 0.1 * tol * min(terms + 1e-3, 1e3 * max(1, abs(value)))
        )
        if not report._require(holds, f"clause {number} is not proved"):
            return
    clauses = [
        frozenset([*(2 * np.asarray(c.y_zero)).tolist(), *(2 * np.asarray(c.w_zero) + 1).tolist()])
        for c in proof.clauses
    ]
    paths = [
        tuple(c.path.tolist())
        for c, held in zip(proof.clauses, clauses)
        if c.path is not None and held <= set(c.path.tolist())
    ]
    report._require(is_full_tree(paths) or excludes_all(clauses), "the clauses leave a piece uncovered")


def check_lcp_proof(problem: LCP, proof: Proof, report: Report) -> None:
    check_proof(as_lpcc(problem), proof, np.inf, report, 0)


def check(problem: LPCC, result: LPCCResult, report: Report, tol: float, gap: float) -> None:
    X, n, k, proof = _relaxed(problem), len(problem.c), len(problem.f), result.certificate
    cost = np.append(problem.c, problem.d)
    if result.status == "infeasible":
        if report._require(isinstance(proof, Proof), "there is no certificate"):
            check_proof(problem, proof, np.inf, report, tol)
    elif result.status == "unbounded":
        if report._require(isinstance(proof, Ray) and proof.piece is not None, "there is no ray"):
            ray, tight = proof.ray, np.append(np.zeros(k, bool), ~proof.piece)
            check_point(X, proof.point, report, tol, tight)
            on_piece = not (proof.point[n:][proof.piece].any() or ray[n:][proof.piece].any())
            report._require(
                on_piece and cancels(X.G @ ray, abs(X.G) @ abs(ray))[tight].all(), "the ray leaves its piece"
            )
            report._require(recedes(X, ray), "the ray leaves the feasible set")
            report._require(decisive(-(cost @ ray), abs(cost) @ abs(ray)), "the objective is bounded on the ray")
    elif check_point(X, v := np.append(result.x, result.y), report, tol, np.append(np.zeros(k, bool), result.y > 0)):
        check_objective(result.objective, float(cost @ v), float(abs(cost) @ abs(v)), report, tol)
        terms = (abs(X.G) @ abs(v) + abs(X.h))[k:]
        report._require((abs((X.h - X.G @ v)[k:] - result.w) <= tol * terms).all(), "w is not q + N x + M y")
        report._require(relative_gap(result.objective, result.bound) <= gap + tol, "the bound is not within the gap")
        if proof is not None:
            check_proof(problem, proof, result.bound, report, tol)
