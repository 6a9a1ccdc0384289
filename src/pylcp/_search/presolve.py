"""An LPCC as a `Paired`, with rows of one entry made bounds and opposite rows made ranges; and the way back."""

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.kkt import has_sparse
from pylcp._forms.program import lpcc_relaxation
from pylcp._lp.simplex import MOST_SIMPLEX_ENTRIES
from pylcp._problems import LPCC
from pylcp._results import Clause, Cut, Proof
from pylcp._search.form import Ending, Paired


def relaxation(p: LPCC) -> Paired:
    """v stacks x and y, and the rows are [A B; N M]. Literal 2i is y[i] = 0, and 2i + 1 is w[i] = 0."""
    n, m, k = len(p.c), len(p.d), len(p.f)
    sparse = has_sparse(p.A, p.B, p.N, p.M) and (k + m) * (n + m) > MOST_SIMPLEX_ENTRIES
    rows, lo, hi, cost, _ = lpcc_relaxation(p, sparse)
    index = np.column_stack([np.arange(n, n + m), np.arange(n + m + k, len(lo))]).ravel()
    return Paired(rows, cost, lo, hi, index)


class Presolved:
    def __init__(self, p: LPCC) -> None:
        self.original = self.form = form = relaxation(p)
        self.n, self.height = len(form.cost), form.rows.shape[0]
        self.kept, lo, hi = np.arange(self.height), form.lo.copy(), form.hi.copy()
        # By entry and side (lower, upper): the row that supplies this bound, or -1, and its coefficient.
        self.source, self.weight = np.full((2, len(lo)), -1), np.ones((2, len(lo)))
        if isinstance(form.rows, np.ndarray) and self.n:
            keep, rows = np.ones(self.height, bool), form.rows[: len(p.f)]
            counts = np.count_nonzero(rows, axis=1)
            self._bounds(rows, np.flatnonzero(counts == 1), len(p.c), lo, hi, keep)
            self._ranges(rows, np.flatnonzero(counts > 1), lo, hi, keep)
            self.kept, entries = np.flatnonzero(keep), np.concatenate([np.ones(self.n, bool), keep])
            self.source, self.weight = self.source[:, entries], self.weight[:, entries]
            self.form = Paired(
                form.rows[keep], form.cost, lo[entries], hi[entries], (np.cumsum(entries) - 1)[form.entry]
            )

    def _bounds(self, rows: Vector, single: np.ndarray, n: int, lo: Vector, hi: Vector, keep: np.ndarray) -> None:
        columns = np.abs(rows[single]).argmax(axis=1)
        for i, j, a, f in zip(
            single.tolist(), columns.tolist(), rows[single, columns].tolist(), lo[self.n + single].tolist()
        ):
            bound, side = f / a, int(a < 0)
            if bound >= hi[j] if side else bound <= lo[j]:
                keep[i] = False
            elif (
                lo[j] <= bound <= hi[j] and (side or j < n) and abs(bound) < np.inf
            ):  # a y keeps its zero, which is what its literal means
                (hi if side else lo)[j], self.source[side, j], self.weight[side, j], keep[i] = bound, i, a, False

    def _ranges(self, rows: Vector, several: np.ndarray, lo: Vector, hi: Vector, keep: np.ndarray) -> None:
        seen: dict[float, int] = {}
        for i, key in zip(several.tolist(), (rows[several] * np.cos(np.arange(self.n))).sum(axis=1).tolist()):
            j = seen.pop(-key, -1)
            if j >= 0 and lo[self.n + j] <= -lo[self.n + i] and (rows[i] == -rows[j]).all():
                hi[self.n + j], self.source[1, self.n + j], self.weight[1, self.n + j], keep[i] = (
                    -lo[self.n + i],
                    i,
                    -1,
                    False,
                )
            else:
                seen[key] = i

    def _multipliers(self, duals: Vector, held: np.ndarray, cuts: int) -> Vector:
        """Multipliers of the LPCC's own rows, then of the cuts."""
        size, result = len(self.form.lo), np.zeros(self.height + cuts)
        result[self.height : self.height + len(duals) - size] = duals[size:]
        duals, every = duals[:size], np.arange(size)
        side = (duals < 0).astype(np.intp)
        source = self.source[side, every]
        source[held] = -1
        result[self.kept] = np.where(source < 0, duals, 0.0)[self.n :]
        result[source[source >= 0]] = (duals / self.weight[side, every])[source >= 0]
        return result

    def proof(self, ending: Ending) -> Proof:
        index, count, clauses = self.form.entry, len(ending.cuts), []
        for literals, duals, infeasible in ending.leaves:
            needed = literals[duals[index[literals]] < 0].astype(np.intp)
            multipliers = self._multipliers(duals, index[needed], count)
            y_zero, w_zero = np.sort(needed[needed % 2 == 0] // 2), np.sort(needed[needed % 2 == 1] // 2)
            clauses.append(Clause(y_zero, w_zero, multipliers, infeasible, literals))
        cuts = [
            Cut(pair, row, rhs, np.array([self._multipliers(duals[k], index[2 * pair + k], count) for k in range(2)]))
            for pair, row, rhs, duals in ending.cuts
        ]
        return Proof(clauses, cuts)


def without_objective(form: Paired) -> Paired:
    """For a search that wants any point: a cost that is bounded below and draws the pairs towards zero."""
    weights = np.bincount(form.entry, minlength=len(form.lo)).astype(float)
    n = len(form.cost)
    return form._replace(cost=weights[:n] + form.rows.T @ weights[n:] if len(form.entry) else form.cost)
