"""A sparse mixed LCP in equilibrated form, and the factorisations that its methods share."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.linalg import splu

from pylcp._base.input import row_norms
from pylcp._base.types import Vector
from pylcp._forms.far import horizon
from pylcp._problems import LCP, box
from pylcp._run import Run

Solve = Callable[[Vector], Vector]


class Scaled:
    """z = scale * (the scaled z). Rows and columns take the same scales, which keeps a monotone matrix so."""

    def __init__(self, problem: LCP, run: Run) -> None:
        self.problem, self.run, self.n = problem, run, len(problem.q)
        M, scale = csr_array(problem.M), np.ones(self.n)
        size = abs(M).maximum(abs(M.T)).tocsr()
        rows, entries = np.repeat(np.arange(self.n), np.diff(size.indptr)), size.data
        for _ in range(8):
            size.data = entries * scale[rows] * scale[size.indices]
            norms = row_norms(size)
            scale /= np.sqrt(np.where(norms > 0, norms, 1))
        self.scale = scale = np.exp2(np.round(np.log2(scale)))
        self.M, self.q = (diags_array(scale) @ M @ diags_array(scale)).tocsr(), scale * problem.q
        lb, ub = box(problem)
        self.lb, self.ub = lb / scale, ub / scale
        rest = np.clip(0, self.lb, self.ub)
        answerable = np.where(self.q > 0, rest > self.lb, rest < self.ub)
        needed = max(np.abs(rest).max(initial=0), np.abs(self.q[answerable]).max(initial=0))
        #: Bounds from this size on are far. No guess starts from them, but they block like any other.
        self.far = horizon(np.concatenate([-self.lb, self.ub]), needed)
        self.symmetric = (self.M != self.M.T).nnz == 0

    def factor(self, matrix: csc_array, careful: bool, ordered: bool = False) -> tuple[Solve, np.ndarray] | None:
        """A solver and its column order, or None if the matrix is singular.

        Diagonal pivots suffice where the symmetric part is positive definite; `careful` searches for larger ones.
        """
        self.run.stats.factorisations += 1
        try:
            if careful:
                factors = splu(matrix, "COLAMD", diag_pivot_thresh=0.1)
            else:
                order = "NATURAL" if ordered else "MMD_AT_PLUS_A"
                factors = splu(matrix, order, diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError:
            return None
        return factors.solve, np.argsort(factors.perm_c)
