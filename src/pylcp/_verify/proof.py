"""Check the clauses and cuts of a search over complementary pairs."""

from collections.abc import Sequence

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.kkt import has_sparse, stacked
from pylcp._forms.program import Program, lpcc_relaxation
from pylcp._problems import LPCC
from pylcp._results import Clause, Proof
from pylcp._verify.cover import excludes_all, is_full_tree
from pylcp._verify.program import Judge
from pylcp._verify.report import Report
from pylcp._verify.yardstick import GAP_ROUNDING


class _Pieces:
    """The relaxation of an LPCC with the cuts of a proof, under any choice of the y and w that are zero."""

    def __init__(self, p: LPCC, proof: Proof, tol: float) -> None:
        sparse = has_sparse(p.A, p.B, p.N, p.M)
        relaxation = lpcc_relaxation(p, sparse)
        self.lo = np.append(relaxation.lo, [cut.rhs for cut in proof.cuts])
        self.hi = np.append(relaxation.hi, np.full(len(proof.cuts), np.inf))
        rows = stacked([relaxation.A, *(cut.row[None] for cut in proof.cuts)], sparse)
        self.judge = Judge(Program(rows, self.lo, self.hi, relaxation.c), tol)
        self.height = relaxation.A.shape[0]
        self.y = len(p.c) + np.arange(len(p.d))
        self.w = len(relaxation.lo) - len(p.d) + np.arange(len(p.d))

    def where(self, y_zero: Sequence[int] | np.ndarray, w_zero: Sequence[int] | np.ndarray) -> Judge:
        y_zero, w_zero = np.asarray(y_zero, np.intp), np.asarray(w_zero, np.intp)
        if (y_zero < 0).any() or (w_zero < 0).any():
            raise IndexError("a clause names a negative pair")
        held = np.concatenate([self.y[y_zero], self.w[w_zero]])
        hi = self.hi.copy()
        hi[held] = self.lo[held]
        self.judge.take_sides(self.lo, hi)
        return self.judge


def _reaches(judge: Judge, cost: Vector, multipliers: Vector, least: float, terms: float) -> bool:
    """Whether the multipliers bound the cost by `least`, but for the duality gap of an optimum with these terms."""
    bound = judge.safe_bound(cost, multipliers)
    if not -np.inf < bound < least < np.inf:
        return bool(least <= bound < np.inf)
    natural = max(1.0, judge.forced_size()) * float(np.abs(cost).sum())
    return bool(least - bound <= judge.tol * max(1.0, abs(least)) + GAP_ROUNDING * min(terms, natural))


def _literals(clause: Clause) -> frozenset[int]:
    return frozenset([*(2 * np.asarray(clause.y_zero)).tolist(), *(2 * np.asarray(clause.w_zero) + 1).tolist()])


def check_proof(p: LPCC, proof: Proof, least: float, report: Report, tol: float, terms: float = 0.0) -> None:
    """Every piece is empty or no better than `least`. `terms` are those of the objective at the best point."""
    pieces = _Pieces(p, proof, tol)
    for number, cut in enumerate(proof.cuts):
        if_y_zero, if_w_zero = cut.multipliers
        holds = (
            not cut.multipliers[:, pieces.height + number :].any()
            and pieces.where([cut.pair], []).safe_bound(cut.row, if_y_zero) >= cut.rhs
            and pieces.where([], [cut.pair]).safe_bound(cut.row, if_w_zero) >= cut.rhs
        )
        report._require(holds, f"cut {number} is not proved")
    for number, clause in enumerate(proof.clauses):
        judge = pieces.where(clause.y_zero, clause.w_zero)
        if clause.infeasible:
            holds = judge.proves_empty(clause.multipliers)
        else:
            holds = _reaches(judge, judge.c, clause.multipliers, least, terms)
        if not report._require(holds, f"clause {number} is not proved"):
            return
    clauses = [_literals(clause) for clause in proof.clauses]
    paths = [
        tuple(clause.path.tolist())
        for clause, held in zip(proof.clauses, clauses)
        if clause.path is not None and held <= set(clause.path.tolist())
    ]
    report._require(is_full_tree(paths) or excludes_all(clauses), "the clauses leave a piece uncovered")
