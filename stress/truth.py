"""Independent answers: exact rationals, enumeration over HiGHS, and Clarabel."""

from fractions import Fraction
from itertools import combinations, product

import clarabel
import highspy
import numpy as np
from scipy import sparse

INF = np.inf


def as_rows(X):
    """The inequalities of (G, h, A, b, lb, ub), bounds first, as C x <= d."""
    G, h, _, _, lb, ub = X
    unit = np.eye(len(lb))
    return np.vstack([-unit[lb > -INF], unit[ub < INF], G]), np.concatenate([-lb[lb > -INF], ub[ub < INF], h])


def _bland(T, basis, columns):
    """Minimise the last row of a rational tableau. False if it is unbounded."""
    while (j := next((j for j in range(columns) if T[-1][j] < 0), None)) is not None:
        ratios = [(T[i][-1] / T[i][j], basis[i], i) for i in range(len(basis)) if T[i][j] > 0]
        if not ratios:
            return False
        _pivot(T, basis, min(ratios)[2], j)
    return True


def _pivot(T, basis, i, j):
    T[i], basis[i] = [entry / T[i][j] for entry in T[i]], j
    for k, row in enumerate(T):
        if k != i and (factor := row[j]):
            T[k] = [a - factor * b if b else a for a, b in zip(row, T[i])]


def exact_lp(c, X):
    """The status and optimum of an LP, by the two-phase simplex method in rational arithmetic."""
    C, d = as_rows(X)
    C, d = np.vstack([C, X[2], -X[2]]), np.concatenate([d, X[3], -X[3]])
    m, width = len(d), 2 * len(c) + len(d)
    rows = np.column_stack([C, -C, np.eye(m), -np.ones(m), d])
    costs = np.concatenate([c, -c, np.zeros(m + 2)]), np.eye(width + 2)[width]
    T, basis = [list(map(Fraction, row)) for row in (*rows.tolist(), *costs)], list(range(2 * len(c), width))
    if m and d.min() < 0:
        _pivot(T, basis, int(d.argmin()), width)
        _bland(T, basis, width + 1)
        if T[-1][-1]:
            return "infeasible", INF
        if width in basis:
            i = basis.index(width)
            _pivot(T, basis, i, next(j for j in range(width) if T[i][j]))
    T.pop()
    return ("solved", float(-T[-1][-1])) if _bland(T, basis, width) else ("unbounded", -INF)


class Highs:
    """min c'x over lo <= (x, A x) <= hi, for many bounds. The value is +inf if infeasible, and -inf if unbounded."""

    def __init__(self, c, A):
        self.c, self.n, self.m, self.highs = c, len(c), len(A), highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
            self.highs.setOptionValue(option, value)
        A = sparse.csr_array(A)
        self.highs.addVars(self.n, np.zeros(self.n), np.zeros(self.n))
        self.highs.addRows(self.m, np.zeros(self.m), np.zeros(self.m), A.nnz, A.indptr[:-1], A.indices, A.data)

    def _status(self, c):
        self.highs.changeColsCost(self.n, np.arange(self.n), c)
        self.highs.clearSolver()
        self.highs.run()
        return self.highs.getModelStatus()

    def __call__(self, lo, hi):
        self.highs.changeColsBounds(self.n, np.arange(self.n), lo[: self.n], hi[: self.n])
        for i in range(self.m):
            self.highs.changeRowBounds(i, lo[self.n + i], hi[self.n + i])
        if self._status(self.c) == highspy.HighsModelStatus.kOptimal:
            return self.highs.getObjectiveValue()
        return -INF if self._status(0 * self.c) == highspy.HighsModelStatus.kOptimal else INF


def lcp_is_solvable(M, q, lb, ub):
    lp = Highs(0 * q, M)
    choices = [
        [(a, b, -w, -w)] + [(a, a, -w, INF)] * (a > -INF) + [(b, b, -INF, -w)] * (b < INF)
        for a, b, w in zip(lb.tolist(), ub.tolist(), q)
    ]
    pieces = (np.array(piece).T for piece in product(*choices))
    return not len(q) or any(lp(np.append(p[0], p[2]), np.append(p[1], p[3])) < INF for p in pieces)


def lpcc_minimum(c, d, A, B, f, q, N, M, lb, ub):
    lp, lo = Highs(np.append(c, d), np.block([[A, B], [N, M]])), np.concatenate([lb, 0 * d, f, -q])
    pieces = (np.array(piece, bool) for piece in product((0, 1), repeat=len(d)))
    return min(lp(lo, np.concatenate([ub, np.where(p, 0, INF), f + INF, np.where(p, INF, -q)])) for p in pieces)


def least_over_faces(P, q, X):
    """The global minimum of a QP that attains one: the best stationary point of any face."""
    (C, d), (A, b), n, best = as_rows(X), X[2:4], len(q), INF
    for active in (list(s) for size in range(min(n, len(d)) + 1) for s in combinations(range(len(d)), size)):
        E, e = np.vstack([C[active], A]), np.append(d[active], b)
        K, right = np.block([[P, E.T], [E, np.zeros((len(e), len(e)))]]), np.append(-q, e)
        x = np.linalg.lstsq(K, right, rcond=1e-12)[0][:n]
        if (C @ x <= d + 1e-9).all() and np.allclose(A @ x, b, rtol=0, atol=1e-9):
            best = min(best, 0.5 * x @ P @ x + q @ x)
    return best


def conic_minimum(P, q, X, ball=None):
    """Clarabel's optimum of a convex QP, with |R x - r| <= radius for `ball`; +inf if infeasible, NaN if unsure."""
    (C, d), settings = as_rows(X), clarabel.DefaultSettings()
    rows, sides, cones = [X[2], C], [X[3], d], [clarabel.ZeroConeT(len(X[3])), clarabel.NonnegativeConeT(len(d))]
    if ball:
        R, r, radius = ball
        rows, sides, cones = (
            [*rows, 0 * R[:1], R],
            [*sides, [radius], r],
            [*cones, clarabel.SecondOrderConeT(len(r) + 1)],
        )
    settings.verbose = False
    matrices = sparse.csc_matrix(np.triu(P)), sparse.csc_matrix(np.vstack(rows))
    found = clarabel.DefaultSolver(matrices[0], q, matrices[1], np.concatenate(sides), cones, settings).solve()
    return {"Solved": found.obj_val, "PrimalInfeasible": INF}.get(str(found.status), np.nan)


def convex_minimum(P, q, X):
    """The optimum of a convex QP, or an infinity, with exact LPs deciding the status."""
    G, h, A, b, lb, ub = X
    if exact_lp(0 * q, X)[0] == "infeasible":
        return INF
    cone = G, 0 * h, np.vstack([A, P]), np.zeros(len(b) + len(q)), np.where(lb > -INF, 0, lb), np.where(ub < INF, 0, ub)
    return -INF if exact_lp(q, cone)[0] == "unbounded" else conic_minimum(P, q, X)
