"""The two-phase simplex method in rational arithmetic, with Bland's rule."""

from fractions import Fraction

import numpy as np

from stress.data import INF


class _Tableau:
    """Each row ends in its side. The rows of costs come last, and the very last is the one that is minimised."""

    def __init__(self, rows, basis):
        self.rows = [[Fraction(entry) for entry in row] for row in rows]
        self.basis = list(basis)

    @property
    def value(self):
        return -self.rows[-1][-1]

    def pivot(self, i, j):
        pivot_row = [entry / self.rows[i][j] for entry in self.rows[i]]
        for k, row in enumerate(self.rows):
            if k != i and row[j]:
                self.rows[k] = [a - row[j] * b if b else a for a, b in zip(row, pivot_row)]
        self.rows[i] = pivot_row
        self.basis[i] = j

    def minimise(self, columns):
        """Over the first `columns`. False if there is no bound."""
        while True:
            entering = next((j for j in range(columns) if self.rows[-1][j] < 0), None)
            if entering is None:
                return True
            ratios = [
                (row[-1] / row[entering], variable, i)
                for i, (row, variable) in enumerate(zip(self.rows, self.basis))
                if row[entering] > 0
            ]
            if not ratios:
                return False
            *_, leaving = min(ratios)
            self.pivot(leaving, entering)


def _find_a_vertex(tableau, worst_row, artificial):
    """Phase one, with a single artificial variable. False if there is no point."""
    tableau.pivot(worst_row, artificial)
    tableau.minimise(artificial + 1)
    if tableau.value:
        return False
    if artificial in tableau.basis:
        i = tableau.basis.index(artificial)
        tableau.pivot(i, next(j for j in range(artificial) if tableau.rows[i][j]))
    return True


def rational_minimum(c, C, d):
    """The least c'x with C x <= d: +inf if there is no such x, and -inf if there is no bound."""
    m = len(d)
    artificial = 2 * len(c) + m  # after the two parts of x, and the slacks
    constraints = np.column_stack([C, -C, np.eye(m), -np.ones(m), d])
    costs = np.concatenate([c, -c, np.zeros(m + 2)])
    infeasibility = np.eye(artificial + 2)[artificial]
    tableau = _Tableau(np.vstack([constraints, costs, infeasibility]).tolist(), range(2 * len(c), artificial))

    if m and d.min() < 0 and not _find_a_vertex(tableau, int(d.argmin()), artificial):
        return INF
    tableau.rows.pop()
    return float(tableau.value) if tableau.minimise(artificial) else -INF
