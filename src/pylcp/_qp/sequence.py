"""A convex QP solver that keeps its basis, for sequences such as model predictive control."""

import threading
from typing import Any, Unpack

import numpy as np

from pylcp import _input
from pylcp._input import InputError, matrix, quadratic_form, square, vector
from pylcp._kkt import has_sparse
from pylcp._problems import QP
from pylcp._qp.linear import start_basis
from pylcp._qp.pivoting import SMALL, dual_kernel_for, is_tall, kernel_for, recover, run_dual_kernel, run_kernel
from pylcp._qp.solver import METHODS, convexity_note, decide
from pylcp._results import QPResult, Status
from pylcp._run import Options, Run

_INCONCLUSIVE = Status.INCONCLUSIVE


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
        self._note, size = convexity_note(self._P), n + self._m + self._p
        large = size > SMALL and (has_sparse(self._P, self._G, self._A) or is_tall(n, self._m))
        self._dual = dual_kernel_for(self._P, self._G, self._A)
        self._kernel = None if large or self._dual else kernel_for(self._P, self._G, self._A)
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
        lb, ub = (None, None) if lb is None and ub is None else _input.bounds(lb, ub, n)
        plain = (
            h is None or _input.is_ready(h, self._m) or np.isfinite(h := vector(h, "h", self._m, infinite=True)).all()
        )
        with self._lock:
            result, data = None, (q, h, b, lb, ub)
            if plain and run.method != "munapo-kumar":
                basis = None if run.start is None else start_basis(run.start, n + self._m + self._p)
                if self._dual:
                    result = run_dual_kernel(self._dual, data, run, basis)
                elif self._kernel:
                    result = run_kernel(self._kernel, data, run, basis)
                    if result.status is _INCONCLUSIVE:
                        result = recover(QP(self._P, q, self._G, h, self._A, b, lb, ub), run, result, False)
                    result.message += self._note
            if result is None:
                run.start = run.start or self._last
                result = decide(QP(self._P, q, self._G, h, self._A, b, lb, ub), run)
                self._last = result if result.success else None
        run.close()
        return result
