"""The tableau one step at a time, from Python."""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcpy

from pivot._core.budget cimport SOLVED, Budget, budget_of
from pivot._core.ratio cimport (
    HARRIS, LEXICOGRAPHIC, MINIMUM, NO_ROW, OWN_BOUND, UNBLOCKED, Rule, advance, perturb_basis,
)
from pivot._core.tableau cimport (
    block_pivot, entry, exchange, fetch_column, fetch_row, flush, is_basic, move, row_of, seat, tableau_layout,
    tableau_reset,
)
from pivot._core.workspace cimport Arena, allocate, arena_at, doubles, flags

import numpy as np

RULES = {"minimum": <int>MINIMUM, "harris": <int>HARRIS, "lexicographic": <int>LEXICOGRAPHIC}

# For data of order 1: how far a value may pass its bound in a tie, and the smallest entry that can block.
cdef double SLACK = 1e-11
cdef double SMALLEST_PIVOT = 1e-9


@cython.final
cdef class Tableau:
    """The system ``w = M z + q``, to be pivoted one step at a time.

    Variable ``j < n`` is ``z[j]``, and ``n + i`` is ``w[i]``. It starts at ``z = 0`` with every ``w`` basic.
    `advance` and `move` change values, and `pivot` changes the basis. Nothing is scaled and no answer is checked,
    so the data should be of order 1.

    Parameters
    ----------
    M : (m, n) array_like
    q : (m,) array_like
        Both are copied, and must be finite.
    lower, upper : float or (n + m,) array_like, optional
        The bounds that `advance` respects, of z and then of w. They default to 0 and infinity.

    Attributes
    ----------
    basic, nonbasic : list of int
        The variable of each row, and of each column.
    values : (n + m,) ndarray
        z, then w.
    matrix : (m, n) ndarray
        How each basic variable changes with each nonbasic one.

    Examples
    --------
    One step of the simplex method on ``z0 + z1 <= 4`` and ``2 z0 + z1 <= 6``: raise ``z0`` until a slack is zero.

    >>> from pivot import Tableau
    >>> tableau = Tableau([[-1, -1], [-2, -1]], [4, 6])
    >>> tableau.advance(0)
    3
    >>> tableau.pivot(3, 0)
    >>> tableau.basic, tableau.values.tolist()
    ([2, 0], [3.0, 0.0, 1.0, 0.0])
    >>> tableau.matrix.tolist()
    [[0.5, -0.5], [-0.5, -0.5]]
    """

    def __cinit__(self, M, q, lower=0.0, upper=INFINITY):
        M = np.array(M, float, order="C", ndmin=2)
        q = np.array(q, float)
        if M.ndim != 2 or q.shape != M.shape[:1] or not (np.isfinite(M).all() and np.isfinite(q).all()):
            raise ValueError("M must be a finite matrix, and q a finite vector with an entry for each of its rows")
        m, n = M.shape
        self.M = M
        self.q = q
        self.lower = np.full(m + n, lower, float)
        self.upper = np.full(m + n, upper, float)

        cdef Arena arena = arena_at(NULL)
        tableau_layout(&self.tableau, &arena, m, n, False)
        self.memory = allocate(arena.used)
        arena = arena_at(self.memory)
        tableau_layout(&self.tableau, &arena, m, n, False)

        self.tableau.slack = SLACK
        self.tableau.least_pivot = SMALLEST_PIVOT
        self.fill()
        perturb_basis(&self.tableau)

    def __dealloc__(self):
        free(self.memory)

    cdef int fill(self) except -1:
        """Return to z = 0 with every w basic."""
        cdef Condensed* t = &self.tableau
        cdef Py_ssize_t m, n, k
        m, n = self.M.shape
        cdef const double* M = doubles(self.M, m * n)
        tableau_reset(t, m, n)
        for k in range(n):
            seat(t, t.first + k, k)
        for k in range(m):
            seat(t, k, n + k)
            memcpy(row_of(t, k), M + k * n, n * sizeof(double))
            t.x[k] = self.q[k]
        for k in range(n + m):
            t.lo[t.slot[k]] = self.lower[k]
            t.hi[t.slot[k]] = self.upper[k]
            t.side[k] = -1
        return 0

    cdef int require(self, Py_ssize_t variable, bint basic) except -1:
        """Raise unless this variable exists, and is basic or nonbasic as asked."""
        if not 0 <= variable < self.tableau.m + self.tableau.n:
            raise IndexError(f"variable {variable} is out of range")
        if is_basic(&self.tableau, variable) != basic:
            raise ValueError(f"variable {variable} is {'not ' if basic else ''}basic")
        return 0

    cdef int row_of_basic(self, Py_ssize_t variable) except -1:
        self.require(variable, basic=True)
        return self.tableau.slot[variable]

    cdef int column_of_nonbasic(self, Py_ssize_t variable) except -1:
        self.require(variable, basic=False)
        return self.tableau.slot[variable] - self.tableau.first

    cdef object nonbasic_flags(self):
        nonbasic = np.zeros(self.tableau.m + self.tableau.n, np.int8)
        nonbasic[self.nonbasic] = True
        return nonbasic

    cdef int reach_basis(self, object nonbasic) except -1:
        cdef Budget unlimited = budget_of(-1, INFINITY)
        if block_pivot(&self.tableau, flags(nonbasic, self.tableau.m + self.tableau.n), &unlimited) != SOLVED:
            raise ZeroDivisionError("the block is singular; its regular part was exchanged")
        return 0

    def pivot(self, Py_ssize_t leaving, Py_ssize_t entering):
        """Exchange a basic variable with a nonbasic one. All values stay as they are.

        Parameters
        ----------
        leaving, entering : int
            The basic variable, and the nonbasic one.

        Raises
        ------
        ZeroDivisionError
            If their entry of `matrix` is zero.
        """
        cdef int row = self.row_of_basic(leaving)
        cdef int column = self.column_of_nonbasic(entering)
        if entry(&self.tableau, row, column) == 0:
            raise ZeroDivisionError("the pivot is zero")
        fetch_column(&self.tableau, column)
        fetch_row(&self.tableau, row)
        exchange(&self.tableau, row, column)

    def block_pivot(self, leaving, entering):
        """Exchange several variables at once. With the w and z of the same pairs, this is a principal pivot.

        Parameters
        ----------
        leaving, entering : iterable of int
            Basic variables, and as many nonbasic ones, in any order. All values stay as they are.

        Raises
        ------
        ZeroDivisionError
            If their block of `matrix` is singular. Its regular part has then been exchanged.

        Examples
        --------
        >>> from pivot import Tableau
        >>> tableau = Tableau([[0, 2], [-2, 0]], [1, 1])
        >>> tableau.block_pivot([2, 3], [0, 1])
        >>> sorted(tableau.basic)
        [0, 1]
        """
        nonbasic = self.nonbasic_flags()
        for variable in leaving:
            self.require(variable, basic=True)
            nonbasic[variable] = True
        for variable in entering:
            self.require(variable, basic=False)
            nonbasic[variable] = False
        if nonbasic.sum() != self.tableau.n:
            raise ValueError("as many variables must enter as leave")
        self.reach_basis(nonbasic)

    def refactor(self):
        """Rebuild the current basis from M and q, which removes the rounding errors of past pivots.

        The nonbasic variables keep their values. The order of `basic` and of `nonbasic` may change.
        """
        values = self.values
        nonbasic = self.nonbasic_flags()
        self.fill()
        self.reach_basis(nonbasic)
        for variable in self.nonbasic:
            self.move(variable, values[variable])

    def move(self, Py_ssize_t variable, double value):
        """Give a nonbasic variable a value. The basic ones follow, whatever their bounds.

        Parameters
        ----------
        variable : int
        value : float
        """
        cdef int column = self.column_of_nonbasic(variable)
        fetch_column(&self.tableau, column)
        move(&self.tableau, column, value - self.tableau.x[self.tableau.first + column])

    def advance(self, Py_ssize_t variable, double direction=1, str rule="lexicographic"):
        """The ratio test: move a nonbasic variable until some variable meets a bound. The basis stays as it is.

        Parameters
        ----------
        variable : int
        direction : {1, -1}, optional
            Up or down.
        rule : {"lexicographic", "harris", "minimum"}, optional
            How a tie is broken: by a symbolic perturbation, which prevents cycling; by the largest pivot among
            near ties; or by the largest pivot among exact ties.

        Returns
        -------
        int or None
            The variable that met its bound, which may be the moving one. None along a ray, and then nothing moves.
        """
        if rule not in RULES or direction not in (1, -1):
            raise ValueError(f"rule must be one of {tuple(RULES)}, and direction 1 or -1")
        cdef int column = self.column_of_nonbasic(variable)
        cdef int rule_number = RULES[rule]
        cdef int row = advance(&self.tableau, column, direction, <Rule>rule_number, NO_ROW)
        if row == UNBLOCKED:
            return None
        return variable if row == OWN_BOUND else self.tableau.variable[row]

    @property
    def basic(self):
        """The variable of each row."""
        return [self.tableau.variable[i] for i in range(self.tableau.m)]

    @property
    def nonbasic(self):
        """The variable of each column."""
        return [self.tableau.variable[self.tableau.first + j] for j in range(self.tableau.n)]

    @property
    def values(self):
        """A copy of z, then w."""
        return np.array([self.tableau.x[self.tableau.slot[k]] for k in range(self.tableau.m + self.tableau.n)], float)

    @property
    def matrix(self):
        """A copy of the tableau: how each basic variable changes with each nonbasic one."""
        cdef Py_ssize_t n = self.tableau.n
        cdef Py_ssize_t i
        matrix = np.empty((self.tableau.m, n))
        cdef double* target = doubles(matrix, self.tableau.m * n)
        flush(&self.tableau)
        for i in range(self.tableau.m):
            memcpy(target + i * n, row_of(&self.tableau, i), n * sizeof(double))
        return matrix
