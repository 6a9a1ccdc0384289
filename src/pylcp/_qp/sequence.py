"""A convex QP solver that keeps its basis, for sequences such as model predictive control."""

import threading
from copy import copy
from typing import Unpack

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from pivot._core.checker import is_strained
from pivot._core.workspace import is_ready
from pylcp._base.input import InputError, bounds, matrix, quadratic_form, square, vector
from pylcp._base.types import Matrix, MatrixLike, Vector
from pylcp._forms.kkt import has_sparse
from pylcp._forms.rounded import note_move
from pylcp._problems import QP
from pylcp._qp.admission import convexity_note
from pylcp._qp.kernels import SMALL, dual_kernel_for, kernel_for, run_dual_kernel
from pylcp._qp.linear import start_basis
from pylcp._qp.solver import METHODS, Kept, decide, second_look
from pylcp._qp.working_set import is_tall
from pylcp._results import QPResult
from pylcp._run import Options, Run

#: What `bounds` would return for no bounds.
_NO_BOUNDS = (None, None, 0.0)


class QPSolver:
    """Solve convex QPs that share their matrices, each from the basis of the one before::

        minimise    x'Px/2 + q'x
        subject to  G x <= h,  A x = b,  lb <= x <= ub

    The matrices are copied and validated once, and small or dense ones keep their factors too. Threads that share a
    solver take turns. A pickle holds the matrices, but not the basis.

    Parameters
    ----------
    P : matrix, shape (n, n)
        Positive semidefinite, dense or sparse.
    G, A : matrix, optional
        The rows of the inequalities and of the equalities.

    Raises
    ------
    InputError
        If P is not convex.

    Examples
    --------
    >>> solver = QPSolver([[1, 0], [0, 1]], [[1, 1]])
    >>> solver.solve([-1, -1], [1]).x
    array([0.5, 0.5])
    >>> solver.solve([-1, -1], [1.5]).stats.pivots
    0
    """

    def __init__(self, P: MatrixLike, G: MatrixLike | None = None, A: MatrixLike | None = None) -> None:
        self._n = n = square(P, "P").shape[0]
        self._P = quadratic_form(P, "P", n).copy()
        self._G = None if G is None else matrix(G, "G", -1, n).copy()
        self._A = None if A is None else matrix(A, "A", -1, n).copy()
        self._m = 0 if self._G is None else self._G.shape[0]
        self._p = 0 if self._A is None else self._A.shape[0]
        self._order = n + self._m + self._p

        self._dual = dual_kernel_for(self._P, self._G, self._A)
        keeps_tableau = self._dual is None and self._suits_tableau()
        tableau = kernel_for(self._P, self._G, self._A) if keeps_tableau else None
        self._kept = Kept(convexity_note(self._P), tableau)
        h = None if G is None else np.zeros(self._m)
        b = None if A is None else np.zeros(self._p)
        self._template = QP(self._P, np.zeros(n), self._G, h, self._A, b)
        self._last: QPResult | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type["QPSolver"], tuple[Matrix, Matrix | None, Matrix | None]]:
        return QPSolver, (self._P, self._G, self._A)

    def solve(
        self,
        q: ArrayLike,
        h: ArrayLike | None = None,
        b: ArrayLike | None = None,
        lb: ArrayLike | None = None,
        ub: ArrayLike | None = None,
        **options: Unpack[Options],
    ) -> QPResult:
        """Solve the QP with these vectors. None of them carries over from the last call.

        Parameters
        ----------
        q : array_like, shape (n,)
            The linear term.
        h, b : array_like, optional
            The sides of G and of A, each required exactly if its matrix was given. An infinite entry of h switches
            its row off.
        lb, ub : float or array_like, optional
            The bounds. Without them x is free.
        **options
            `method`, `tol`, `max_iter` and `time_limit`; see `pylcp.solve`. `start`, an earlier result, takes the
            place of the last basis.

        Returns
        -------
        QPResult
            As from `solve_qp`.

        Examples
        --------
        >>> QPSolver([[2, 0], [0, 2]]).solve([-2, -8], ub=3).x
        array([1., 3.])
        """
        run = Run(METHODS, options)
        if (h is None) != (self._G is None) or (b is None) != (self._A is None):
            raise InputError("h must be given exactly when G was, and b exactly when A was")
        q = vector(q, "q", self._n)
        b = None if b is None else vector(b, "b", self._p)
        same_rows = True
        if h is not None and not (isinstance(h, ndarray) and is_ready(h, self._m)):
            h = vector(h, "h", self._m, infinite=True)
            same_rows = is_ready(h, self._m)  # an infinite side empties its row of G
        lower, upper, crossing = _NO_BOUNDS if lb is None and ub is None else bounds(lb, ub, self._n)
        with self._lock:
            result = None
            if same_rows and self._dual is not None and run.method != "munapo-kumar":
                basis = None if run.start is None else start_basis(run.start, self._order)
                result = run_dual_kernel(self._dual, (q, h, b, lower, upper), run, basis)
            if result is None or result.x is None:
                result = self._decide(self._problem(q, h, b, lb, ub, same_rows), run, same_rows)
            elif is_strained(result.x, result.slack, b):
                result = second_look(self._problem(q, h, b, lb, ub, same_rows), result, run)
            elif crossing:
                note_move(result, crossing)
        run.close()
        return result

    def _suits_tableau(self) -> bool:
        return self._order <= SMALL or not (has_sparse(self._P, self._G, self._A) or is_tall(self._n, self._m))

    def _problem(
        self, q: Vector, h: Vector | None, b: Vector | None, lb: ArrayLike | None, ub: ArrayLike | None, same_rows: bool
    ) -> QP:
        if not same_rows:
            return QP(self._P, q, self._G, h, self._A, b, lb, ub)
        problem = copy(self._template)  # which saves validating the matrices again
        problem.__dict__.update(q=q, h=h, b=b)
        problem._set_bounds(lb, ub, self._n)
        return problem

    def _decide(self, problem: QP, run: Run, same_rows: bool) -> QPResult:
        """The route of `solve_qp`, on the tableau that is kept, or else from the last result."""
        resumes_tableau = same_rows and self._kept.kernel is not None and not self._kept.note
        if not resumes_tableau:
            run.start = run.start or self._last
        result = decide(problem, run, kept=self._kept if same_rows else None)
        self._last = result if result.success else None
        return result
