"""Cottle's parametric method: follow the solution of an LCP with q + theta dq by ratio tests and principal pivots."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from pivot.answer cimport finish
from pivot.basis cimport Lcp, factor, slope
from pivot.budget cimport INACCURATE, LIMIT, RUNNING, SOLVED, STALLED, Limits, spend
from pivot.lcp cimport Method, Request
from pivot.lemke cimport Watch, stalled, watch_for
from pivot.principal cimport cross
from pivot.ratio cimport LEXICOGRAPHIC, OWN_BOUND, UNBLOCKED, advance, blocking_row, perturb_basis
from pivot.tableau cimport Tableau, fetch_column, flush, move, pivot_work, row_of
from pivot.vector cimport loops
from pivot.workspace cimport doubles, extent, flags, new_doubles, new_flags


@cython.final
cdef class PathKernel:
    """Call `start`, then `piece` until it fails or reaches its limit. Both ends of every piece are checked."""

    def __cinit__(self, M, q not None, dq not None, lb=None, ub=None):
        cdef Py_ssize_t n = extent(M, 0)
        self.kernel = LcpKernel(M, lb, ub)
        self.arrays = q, dq, new_doubles(NULL, n)
        self.base, self.change, self.q = doubles(q, n), doubles(dq, n), doubles(self.arrays[2], n)

    cdef void move_to(self, double theta) noexcept nogil:
        cdef int i
        self.theta = theta
        for i in range(self.kernel.s.n):
            self.q[i] = self.base[i] + theta * self.change[i]
            if fabs(self.q[i]) < 1e-14 * fabs(self.base[i]):
                self.q[i] = 0

    def start(self, double theta, Method method, double tol, Limits limits not None, state=None):
        """Solve at theta, and make the parameter a column of the tableau. Returns an Outcome's value."""
        cdef Lcp* s = self.kernel.s
        cdef Request request = Request(method, tol, flags(state, s.n), False, False, NULL)
        cdef int i, column
        self.move_to(theta)
        self.rate = 0
        cdef int outcome = self.kernel.run(self.arrays[2], &request, limits)
        self.pivots += self.kernel.pivots
        if outcome != SOLVED:
            return outcome
        if not s.factored or s.t.m < s.n:
            s.eliminating = False
            with nogil:
                outcome = factor(s, True, &limits.budget)
            limits.reraise()
            if outcome != SOLVED or not finish(s):
                return <int>(LIMIT if outcome == LIMIT else INACCURATE)
        flush(&s.t)
        slope(s, self.change, s.certificate, 1)
        self.rate = loops.largest(s.n, s.work + s.n)
        self.rate = 1 / self.rate if self.rate > 0 else 1
        column = s.t.slot[2 * s.n] - s.t.first
        for i in range(s.n):
            row_of(&s.t, i)[column] = self.rate * s.work[s.n + i]
        s.t.slack, s.target, self.blocked = 1e-12 * s.unit, -1, -1
        perturb_basis(&s.t)
        return outcome

    cdef Outcome leave_breakpoint(self, double limit, Budget* budget) noexcept nogil:
        """Pivot until the parameter can grow. Its column is left fetched."""
        cdef Lcp* s = self.kernel.s
        cdef Tableau* t = &s.t
        cdef int row, slot = t.slot[2 * s.n]
        cdef long long pivots = t.pivots
        cdef Watch watch = watch_for(1000 + 50LL * s.n)
        cdef Outcome outcome
        cdef bint jumped = False
        while True:
            if not spend(budget, pivot_work(t)):
                return LIMIT
            if self.blocked >= 0:
                pivots = t.pivots
                outcome = cross(s, self.blocked, &watch)
                self.pivots += t.pivots - pivots
                jumped = jumped or t.pivots != pivots + 1
                if outcome != RUNNING or stalled(&watch):
                    return STALLED if outcome == RUNNING else outcome
            t.x[slot], t.hi[slot] = 0, (limit - self.theta) / self.rate
            fetch_column(t, slot - t.first)
            row = blocking_row(t, 1, t.hi[slot], LEXICOGRAPHIC, -1)
            if row < 0 or t.steps[row] * fabs(t.column[row]) > t.slack:
                break
            self.blocked = advance(t, slot - t.first, 1, LEXICOGRAPHIC, -1)
        if jumped and not finish(s):
            return INACCURATE
        fetch_column(t, slot - t.first)
        return SOLVED

    def piece(self, double limit, Limits limits not None):
        """Go to the next breakpoint, or to `limit`.

        Returns an Outcome's value, z at the start, its slope, and the states. RAY means that the path ends here.
        """
        cdef Lcp* s = self.kernel.s
        cdef Tableau* t = &s.t
        cdef Outcome outcome
        cdef int i, slot
        cdef double end, least
        if self.rate == 0:
            raise RuntimeError("the path has not started")
        with nogil:
            outcome = self.leave_breakpoint(limit, &limits.budget)
        limits.reraise()
        if outcome != SOLVED:
            self.rate = 0
            return <int>outcome, None, None, None
        z, dz, state = new_doubles(s.z, s.n), new_doubles(NULL, s.n), new_flags(s.state, s.n)
        cdef double* rising = doubles(dz, s.n)
        with nogil:
            slot, least = t.slot[2 * s.n], 1e-14 * loops.largest(t.m, t.column)
            memset(rising, 0, s.n * sizeof(double))
            for i in range(t.m):
                if t.variable[i] < s.n and fabs(t.column[i]) > least:
                    rising[t.variable[i]] = t.column[i] * s.col_scale[t.variable[i]] / self.rate
            self.blocked = advance(t, slot - t.first, 1, LEXICOGRAPHIC, -1)
            if self.blocked == UNBLOCKED:
                move(t, slot - t.first, 1e3 * max(s.unit, fabs(self.theta / self.rate), 1e-3))
            end = limit if self.blocked == OWN_BOUND else self.theta + self.rate * t.x[slot]
            self.move_to(end)
            outcome = SOLVED if finish(s) else INACCURATE
            t.slack = max(t.slack, 1e-13 * loops.largest(s.n, s.x))
        if self.blocked < 0 or outcome != SOLVED:
            self.rate = 0
        if self.blocked == UNBLOCKED:
            self.theta = INFINITY
        return <int>outcome, z, dz, state
