"""The tableau one step at a time, from Python."""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcpy

from pivot._core.budget cimport SOLVED, Budget, budget_of
from pivot._core.ratio cimport OWN_BOUND, UNBLOCKED, Rule, advance, perturb_basis
from pivot._core.tableau cimport (
    block_pivot, entry, exchange, fetch_column, fetch_row, flush, is_basic, move, row_of, seat, tableau_layout,
    tableau_reset,
)
from pivot._core.workspace cimport Arena, allocate, arena_at, doubles, flags

import numpy as np

RULES = ("minimum", "harris", "lexicographic")


@cython.final
cdef class Tableau:
    """The system w = M z + q. Variable j < n is z[j], and n + i is w[i]. It starts at z = 0 with every w basic.

    `lower` and `upper` bound all n + m variables for the ratio tests, and default to 0 and infinity.
    Nothing here is scaled or checked: these are the raw pivots.
    """

    def __cinit__(self, M, q, lower=0.0, upper=INFINITY):
        cdef Arena arena = arena_at(NULL)
        M, q = np.array(M, float, order="C", ndmin=2), np.array(q, float)
        if M.ndim != 2 or q.shape != M.shape[:1] or not (np.isfinite(M).all() and np.isfinite(q).all()):
            raise ValueError("M must be a finite matrix, and q a finite vector with an entry for each of its rows")
        m, n = M.shape
        self.original = M, q, np.full(m + n, lower, float), np.full(m + n, upper, float)
        tableau_layout(&self.t, &arena, m, n, False)
        self.memory = allocate(arena.used)
        arena = arena_at(self.memory)
        tableau_layout(&self.t, &arena, m, n, False)
        self.t.m, self.t.n, self.t.slack, self.t.tiny = m, n, 1e-11, 1e-9
        self.fill()
        perturb_basis(&self.t)

    def __dealloc__(self):
        free(self.memory)

    cdef int fill(self) except -1:
        cdef Condensed* t = &self.t
        cdef Py_ssize_t k, n = t.n
        M, q, lower, upper = self.original
        cdef const double* source = doubles(M, t.m * n)
        tableau_reset(t, t.m, n)
        for k in range(n + t.m):
            seat(t, t.first + k if k < n else k - n, k)
            t.lo[t.slot[k]], t.hi[t.slot[k]], t.side[k] = lower[k], upper[k], -1
        for k in range(t.m):
            memcpy(row_of(t, k), source + k * n, n * sizeof(double))
            t.x[k] = q[k]
        return 0

    cdef int slot_of(self, Py_ssize_t variable, bint basic) except -1:
        if not 0 <= variable < self.t.m + self.t.n:
            raise IndexError(f"variable {variable} is out of range")
        if is_basic(&self.t, variable) != basic:
            raise ValueError(f"variable {variable} is {'not ' if basic else ''}basic")
        return self.t.slot[variable] - (0 if basic else self.t.first)

    def pivot(self, Py_ssize_t leaving, Py_ssize_t entering):
        """Exchange a basic variable with a nonbasic one. All values stay as they are."""
        cdef int row = self.slot_of(leaving, True), column = self.slot_of(entering, False)
        if entry(&self.t, row, column) == 0:
            raise ZeroDivisionError("the pivot is zero")
        fetch_column(&self.t, column)
        fetch_row(&self.t, row)
        exchange(&self.t, row, column)

    cdef int reach(self, object nonbasic) except -1:
        cdef Budget budget = budget_of(-1, INFINITY)
        if block_pivot(&self.t, flags(nonbasic, self.t.m + self.t.n), &budget) != SOLVED:
            raise ZeroDivisionError("the block is singular; its regular part was exchanged")
        return 0

    def block_pivot(self, leaving, entering):
        """Exchange several variables at once. With the w and z of the same pairs, this is a principal pivot."""
        nonbasic = np.zeros(self.t.m + self.t.n, np.int8)
        nonbasic[self.nonbasic] = 1
        for variables, basic in ((leaving, True), (entering, False)):
            for variable in variables:
                self.slot_of(variable, basic)
                nonbasic[variable] = basic
        if nonbasic.sum() != self.t.n:
            raise ValueError("as many variables must enter as leave")
        self.reach(nonbasic)

    def refactor(self):
        """Rebuild the current basis from M and q, which removes the rounding errors of past pivots."""
        values, nonbasic = self.values, np.zeros(self.t.m + self.t.n, np.int8)
        nonbasic[self.nonbasic] = 1
        self.fill()
        self.reach(nonbasic)
        for variable in self.nonbasic:
            self.move(variable, values[variable])

    def move(self, Py_ssize_t variable, double value):
        """Give a nonbasic variable this value. The basic ones follow."""
        cdef int column = self.slot_of(variable, False)
        fetch_column(&self.t, column)
        move(&self.t, column, value - self.t.x[self.t.first + column])

    def advance(self, Py_ssize_t variable, double direction=1, str rule="lexicographic"):
        """The ratio test: move a nonbasic variable up or down until a bound stops it.

        Returns the variable that met its bound, which may be the same one, or None along a ray.
        """
        if rule not in RULES or direction not in (1, -1):
            raise ValueError(f"rule must be one of {RULES}, and direction 1 or -1")
        cdef int row = advance(&self.t, self.slot_of(variable, False), direction, <Rule><int>RULES.index(rule), -1)
        return None if row == UNBLOCKED else variable if row == OWN_BOUND else self.t.variable[row]

    @property
    def basic(self):
        """The variable of each row."""
        return [self.t.variable[i] for i in range(self.t.m)]

    @property
    def nonbasic(self):
        """The variable of each column."""
        return [self.t.variable[self.t.first + j] for j in range(self.t.n)]

    @property
    def values(self):
        """z, then w."""
        return np.array([self.t.x[self.t.slot[k]] for k in range(self.t.m + self.t.n)], float)

    @property
    def matrix(self):
        """A copy of the tableau: how each basic variable changes with each nonbasic one."""
        cdef Py_ssize_t i, n = self.t.n
        result = np.empty((self.t.m, n))
        cdef double* target = doubles(result, self.t.m * n)
        flush(&self.t)
        for i in range(self.t.m):
            memcpy(target + i * n, row_of(&self.t, i), n * sizeof(double))
        return result
