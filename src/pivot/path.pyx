"""Cottle's parametric method: follow the solution of an LCP with q + theta dq by ratio tests and principal pivots."""

cimport cython
from libc.math cimport INFINITY, fabs, ilogb, ldexp
from libc.string cimport memset

from pivot.answer cimport accept, finish
from pivot.basis cimport Lcp, correct, factor, partner_column, respond, slope
from pivot.budget cimport INACCURATE, LIMIT, RUNNING, SOLVED, STALLED, Limits, spend
from pivot.lcp cimport Method, Request
from pivot.lemke cimport stalled, watch_for
from pivot.principal cimport cross
from pivot.ratio cimport LEXICOGRAPHIC, OWN_BOUND, UNBLOCKED, advance, blocking_row, perturb_basis
from pivot.sums cimport Matrix, add_exactly, dense_matrix, times
from pivot.tableau cimport Tableau, entry, fetch_column, flush, move, pivot_work, row_of
from pivot.vector cimport loops
from pivot.workspace cimport doubles, extent, flags, new_doubles, new_flags
from pivot.yardstick cimport FLAT_CURVATURE

# A slope or a pivot this small, or this large inverted, beside the others may be mostly the error of past pivots.
cdef double UNEVEN = 1e-5
# A refined entry this small beside the largest of its column is what refinement left of a zero.
cdef double REFINED_DEBRIS = 1e-24
# The smallest entry that may be a pivot: as a rule, and once its column is refined.
cdef double USUAL_PIVOT = 1e-9, ANY_PIVOT = 1e-20
# A breakpoint may be taken back by this much of its size, in steps of ten.
cdef double LEAST_RETREAT = 4e-16, MOST_RETREAT = 1e-12

cdef enum:
    REFINEMENTS = 3


@cython.final
cdef class PathKernel:
    """Call `start`, then `piece` until it fails or reaches its limit. Both ends of every piece are checked."""

    def __cinit__(self, M, q not None, dq not None, lb=None, ub=None):
        cdef Py_ssize_t n = extent(M, 0)
        self.kernel = LcpKernel(M, lb, ub)
        self.arrays = q, dq, new_doubles(NULL, n), new_doubles(NULL, 7 * n)
        self.scratch = doubles(self.arrays[3], 7 * n)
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
        cdef Request request = Request(method, tol, flags(state, s.n), False, False, NULL, 0)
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
        self.rate = ldexp(1, -ilogb(self.rate)) if self.rate > 0 else 1  # a power of two, which rounds nothing
        self.wary = False
        column = s.t.slot[2 * s.n] - s.t.first
        for i in range(s.n):
            row_of(&s.t, i)[column] = self.rate * s.work[s.n + i]
        s.t.slack, s.target, self.blocked = 1e-12 * s.unit, -1, -1
        perturb_basis(&s.t)
        return outcome

    cdef void sharpen(self, int column) noexcept nogil:
        """Refine a column against the data, and clear each entry that a few ulps in the data could account for."""
        cdef Lcp* s = self.kernel.s
        cdef Tableau* t = &s.t
        cdef Py_ssize_t i, j, n = s.n
        cdef int _step, v, moving = t.variable[t.first + column]
        cdef Matrix M = dense_matrix(n, n, s.data.M)
        cdef double* dz = self.scratch
        cdef double* high = self.scratch + n
        cdef double* low = self.scratch + 2 * n
        cdef double* terms = self.scratch + 3 * n
        cdef double* rows = self.scratch + 4 * n
        cdef double* correction = self.scratch + 5 * n
        cdef double* driving = self.scratch + 6 * n  # what the moving variable adds to M z - w, unless it is a z
        flush(t)
        fetch_column(t, column)
        for i in range(n):
            driving[i] = self.rate * self.change[i] if moving == 2 * n else 0
        if n <= moving < 2 * n:
            driving[moving - n] = -1 / s.row_scale[moving - n]
        for _step in range(REFINEMENTS):
            for i in range(n):
                v = t.slot[i]
                dz[i] = s.col_scale[i] * (t.column[v] if v < t.first else 1.0 if i == moving else 0.0)
                high[i], low[i] = driving[i], 0
            add_exactly(&M, dz, high, low)
            for i in range(n):
                v = t.slot[n + i]
                high[i] = (high[i] * s.row_scale[i] - (t.column[v] if v < t.first else 0)) + low[i] * s.row_scale[i]
            respond(s, high, rows, correction)
            loops.axpy(n, 1, rows, t.column)
        times(&M, dz, high, terms)
        for i in range(n):
            terms[i] = (terms[i] + fabs(driving[i])) * s.row_scale[i]
        for j in range(t.n):
            v = t.variable[t.first + j] - n
            t.row[j] = terms[v] if 0 <= v < n else 0
        loops.matvec(n, t.n, t.stride, t.T, t.row, high, rows)
        cdef double debris = REFINED_DEBRIS * loops.largest(n, t.column)
        for i in range(n):
            v = t.variable[i] - n
            if fabs(t.column[i]) <= FLAT_CURVATURE * (rows[i] + (terms[v] if v >= 0 else 0)) + debris:
                t.column[i] = 0
            row_of(t, i)[column] = t.column[i]

    cdef int next_blocker(self) noexcept nogil:
        """The ratio test of the parameter. Where a slight slope could decide it, each is judged by its own error."""
        cdef Tableau* t = &self.kernel.s.t
        cdef int row, slot = t.slot[2 * self.kernel.s.n]
        cdef double size, soonest
        t.tiny = USUAL_PIVOT
        fetch_column(t, slot - t.first)
        if self.rough:
            return blocking_row(t, 1, t.hi[slot], LEXICOGRAPHIC, -1)
        if not self.wary:
            size = max(1.0, loops.largest(t.m, t.column))
            soonest = loops.ratios(t.m, t.column, 1, t.x, t.lo, t.hi, t.slack, 0, t.steps)
            row = blocking_row(t, 1, t.hi[slot], LEXICOGRAPHIC, -1)
            if row >= 0 and fabs(t.column[row]) > UNEVEN * size and t.steps[row] <= soonest:
                return row
        self.sharpen(slot - t.first)
        t.tiny = ANY_PIVOT
        return blocking_row(t, 1, t.hi[slot], LEXICOGRAPHIC, -1)

    cdef Outcome cross_breakpoint(self, Watch* watch) noexcept nogil:
        """The principal pivot on the blocked row. Slight curvature there starts a steep piece, where none is a jump."""
        cdef Lcp* s = self.kernel.s
        cdef int column = partner_column(s, self.blocked)
        cdef double diagonal = fabs(entry(&s.t, self.blocked, column))
        s.t.tiny = USUAL_PIVOT
        if not self.rough and (self.wary or 0 < diagonal < UNEVEN or diagonal > 1 / UNEVEN):
            self.sharpen(column)
            if s.t.column[self.blocked] > 0:
                self.wary, s.t.tiny = True, ANY_PIVOT
        return cross(s, self.blocked, watch)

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
                outcome = self.cross_breakpoint(&watch)
                self.pivots += t.pivots - pivots
                jumped = jumped or t.pivots != pivots + 1
                if outcome != RUNNING or stalled(&watch):
                    return STALLED if outcome == RUNNING else outcome
            t.x[slot], t.hi[slot] = 0, (limit - self.theta) / self.rate
            row = self.next_blocker()
            if row < 0 or t.steps[row] * fabs(t.column[row]) > t.slack:
                break
            self.blocked = advance(t, slot - t.first, 1, LEXICOGRAPHIC, -1)
        if jumped and not finish(s):
            return INACCURATE
        fetch_column(t, slot - t.first)
        return SOLVED

    cdef bint finish_at(self, double end) noexcept nogil:
        """Check the end of a piece. On a steep one, the rounding of a breakpoint may have carried it too far."""
        cdef double start = self.theta, retreat = LEAST_RETREAT
        self.move_to(end)
        if self.rough:
            correct(self.kernel.s)
            if accept(self.kernel.s):
                return True
        while not finish(self.kernel.s):
            if self.blocked < 0 or retreat > MOST_RETREAT or end - retreat * fabs(end) <= start:
                return False
            self.move_to(end - retreat * fabs(end))
            retreat *= 10
        return True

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
            slot, least = t.slot[2 * s.n], 0 if t.tiny == ANY_PIVOT else 1e-14 * loops.largest(t.m, t.column)
            memset(rising, 0, s.n * sizeof(double))
            for i in range(t.m):
                if t.variable[i] < s.n and fabs(t.column[i]) > least:
                    rising[t.variable[i]] = t.column[i] * s.col_scale[t.variable[i]] / self.rate
            self.blocked = advance(t, slot - t.first, 1, LEXICOGRAPHIC, -1)
            if self.blocked == UNBLOCKED:
                move(t, slot - t.first, 1e3 * max(s.unit, fabs(self.theta / self.rate), 1e-3))
            end = limit if self.blocked == OWN_BOUND else self.theta + self.rate * t.x[slot]
            outcome = SOLVED if self.finish_at(end) else INACCURATE
            t.slack = max(t.slack, 1e-13 * loops.largest(s.n, s.x))
        if self.blocked < 0 or outcome != SOLVED:
            self.rate = 0
        if self.blocked == UNBLOCKED:
            self.theta = INFINITY
        return <int>outcome, z, dz, state
