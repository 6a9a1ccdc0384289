"""A convex QP solver that keeps its basis, for sequences such as model predictive control."""

import threading
from copy import copy
from typing import Any, Unpack

import numpy as np

from pivot._core.checker import is_strained
from pivot._core.workspace import is_ready
from pylcp._base.input import InputError, bounds, matrix, quadratic_form, square, vector
from pylcp._base.types import Vector
from pylcp._forms.kkt import has_sparse
from pylcp._forms.rounded import note_move
from pylcp._problems import QP
from pylcp._qp.linear import start_basis
from pylcp._qp.pivoting import SMALL, dual_kernel_for, is_tall, kernel_for, run_dual_kernel
from pylcp._qp.solver import METHODS, Kept, convexity_note, decide, second_look
from pylcp._results import QPResult
from pylcp._run import Options, Run


class QPSolver:
    """Solve convex QPs that share `P`, `G` and `A`, each from the basis of the one before.

    Examples
    --------
    >>> solver = QPSolver([[1, 0], [0, 1]], [[1, 1]])
    >>> solver.solve([-1, -1], [1]).x
    array([0.5, 0.5])
    >>> solver.solve([-1, -1], [1.5]).stats.pivots
    0
    """

    def __init__(self, P: Any, G: Any = None, A: Any = None) -> None:
        self._n = n = square(P, "P").shape[0]
        self._P = quadratic_form(P, "P", n).copy()
        self._G, self._A = (
            None if rows is None else matrix(rows, name, -1, n).copy() for rows, name in ((G, "G"), (A, "A"))
        )
        self._m, self._p = (0 if rows is None else rows.shape[0] for rows in (self._G, self._A))
        large = n + self._m + self._p > SMALL and (has_sparse(self._P, self._G, self._A) or is_tall(n, self._m))
        self._dual = dual_kernel_for(self._P, self._G, self._A)
        kernel = None if large or self._dual else kernel_for(self._P, self._G, self._A)
        self._kept = Kept(convexity_note(self._P), kernel)
        h, b = (None if rows is None else np.zeros(rows.shape[0]) for rows in (self._G, self._A))
        self._shape = QP(self._P, np.zeros(n), self._G, h, self._A, b)
        self._last: QPResult | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return QPSolver, (self._P, self._G, self._A)

    def solve(
        self, q: Any, h: Any = None, b: Any = None, lb: Any = None, ub: Any = None, **options: Unpack[Options]
    ) -> QPResult:
        """Solve for these vectors, with the options of `solve_qp`."""
        run, n = Run(METHODS, options), self._n
        if (h is None) != (self._G is None) or (b is None) != (self._A is None):
            raise InputError("h must be given exactly when G was, and b exactly when A was")
        q, b = vector(q, "q", n), None if b is None else vector(b, "b", self._p)
        # An infinite side empties its row of G.
        same_rows = h is None or is_ready(h, self._m) or is_ready(h := vector(h, "h", self._m, infinite=True), self._m)
        lower, upper, crossing = (None, None, 0.0) if lb is None and ub is None else bounds(lb, ub, n)
        with self._lock:
            result = None
            if same_rows and self._dual and run.method != "munapo-kumar":
                basis = None if run.start is None else start_basis(run.start, n + self._m + self._p)
                result = run_dual_kernel(self._dual, (q, h, b, lower, upper), run, basis)
            if result is None:
                result = self._decide(self._problem(q, h, b, lb, ub, same_rows), run, same_rows)
            elif is_strained(result.x, result.slack, b):
                result = second_look(self._problem(q, h, b, lb, ub, same_rows), result, run)
            elif crossing:
                note_move(result, crossing)
        run.close()
        return result

    def _problem(self, q: Vector, h: Vector | None, b: Vector | None, lb: Any, ub: Any, same_rows: bool) -> QP:
        if not same_rows:
            return QP(self._P, q, self._G, h, self._A, b, lb, ub)
        problem = copy(self._shape)  # which saves validating the matrices again
        problem.__dict__.update(q=q, h=h, b=b)
        problem._bound(lb, ub, self._n)
        return problem

    def _decide(self, p: QP, run: Run, same_rows: bool) -> QPResult:
        """The route of `solve_qp`, on the tableau that is kept, or else from the last result."""
        if self._kept.kernel is None or not same_rows or self._kept.note:
            run.start = run.start or self._last
        result = decide(p, run, kept=self._kept if same_rows else None)
        self._last = result if result.success else None
        return result
