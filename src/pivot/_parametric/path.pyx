"""Cottle's parametric method: follow the solution of an LCP with q + theta dq by ratio tests and principal pivots."""

cimport cython
from libc.math cimport INFINITY, fabs, ilogb, ldexp
from libc.string cimport memcpy, memset

from pivot._complementary.answer cimport accept, finish
from pivot._complementary.basis cimport AT_LOWER, AT_UPPER, Lcp, correct, factor, partner_column, respond, slope
from pivot._core.budget cimport INACCURATE, LIMIT, RUNNING, SOLVED, STALLED, Limits, spend
from pivot._complementary.lcp cimport Method, Request
from pivot._core.lcp_check cimport lower, upper
from pivot._core.cycling cimport stalled, watch_for
from pivot._complementary.principal cimport cross
from pivot._core.ratio cimport LEXICOGRAPHIC, OWN_BOUND, UNBLOCKED, advance, blocking_row, perturb_basis
from pivot._core.sums cimport Matrix, add_exactly, dense_matrix, times
from pivot._core.tableau cimport Tableau, entry, fetch_column, flush, move, pivot_work, row_of
from pivot._core.vector cimport loops
from pivot._core.workspace cimport doubles, extent, flags, new_doubles, new_flags
from pivot._core.yardstick cimport FLAT_CURVATURE

# A slope or a pivot this small, or this large inverted, beside the others may be mostly the error of past pivots.
cdef double UNEVEN = 1e-5
# A refined entry this small beside the largest of its column is what refinement left of a zero.
cdef double REFINED_DEBRIS = 1e-24
# The smallest entry that may be a pivot: as a rule, and once its column is refined.
cdef double USUAL_PIVOT = 1e-9, ANY_PIVOT = 1e-20
# An unrefined value or slope this small beside the largest is noise.
cdef double NEGLIGIBLE = 1e-14
# A slope is wrong if its variable misses its bound by this share of the way. A breakpoint is moved if it is further
# off than the second, so that ties are seen as such.
cdef double WRONG_SLOPE = 1e-7, SAME_BREAKPOINT = 1e-13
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

    cdef bint carries_over(self) noexcept nogil:
        """Whether z, from the last basis, is that of this one too. Each nonbasic entry is put exactly on its bound."""
        cdef Lcp* s = self.kernel.s
        cdef double bound, miss = 0
        cdef int i
        for i in range(s.n):
            if s.state[i] == AT_LOWER or s.state[i] == AT_UPPER:
                bound = lower(&s.data, i) if s.state[i] == AT_LOWER else upper(&s.data, i)
                if s.z[i] != bound:
                    miss = max(miss, fabs(s.z[i] - bound) / s.col_scale[i])
                    s.z[i] = bound
        return self.rough or (not self.wary and miss <= NEGLIGIBLE * loops.largest(s.n, s.x))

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
        if jumped:  # from far away, z may be a solution here and yet not that of its basis
            correct(s)
        if (jumped or not self.carries_over()) and not finish(s):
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

    cdef void write_line(self, double* z, double* dz, signed char* state) noexcept nogil:
        """z at the start of the piece, its slope from the fetched column, and the states."""
        cdef Lcp* s = self.kernel.s
        cdef Tableau* t = &s.t
        cdef double least = 0 if t.tiny == ANY_PIVOT else NEGLIGIBLE * loops.largest(t.m, t.column)
        cdef int i
        memcpy(z, s.z, s.n * sizeof(double))
        memcpy(state, s.state, s.n)
        memset(dz, 0, s.n * sizeof(double))
        for i in range(t.m):
            if t.variable[i] < s.n and fabs(t.column[i]) > least:
                dz[t.variable[i]] = t.column[i] * s.col_scale[t.variable[i]] / self.rate

    cdef void fit_line(self, const double* z, double* dz, double length) noexcept nogil:
        """Both ends are refined and the slope is not, so let it lead from one to the other."""
        cdef const double* end = self.kernel.s.z
        cdef double miss
        cdef int i
        for i in range(self.kernel.s.n if length > 0 else 0):
            miss = (end[i] - z[i]) - length * dz[i]
            if dz[i] != 0 and fabs(miss) > NEGLIGIBLE * (fabs(z[i]) + fabs(end[i])):
                dz[i] += miss / length

    cdef Outcome reach_breakpoint(self, double limit) noexcept nogil:
        """Move along the fetched column, and check the end. RUNNING means that the column was wrong."""
        cdef Lcp* s = self.kernel.s
        cdef Tableau* t = &s.t
        cdef int slot = t.slot[2 * s.n]
        cdef double start = self.theta
        self.blocked = advance(t, slot - t.first, 1, LEXICOGRAPHIC, -1)
        if self.blocked == UNBLOCKED:
            move(t, slot - t.first, 1e3 * max(s.unit, fabs(start / self.rate), 1e-3))
        cdef double end = limit if self.blocked == OWN_BOUND else start + self.rate * t.x[slot]
        if self.blocked < 0 or self.rough:
            return SOLVED if self.finish_at(end) else INACCURATE
        cdef double bound = t.x[self.blocked], rate = t.column[self.blocked] / self.rate
        cdef bint holds = self.finish_at(end)
        # Refinement has shown where the blocking variable really is, and so how far off the breakpoint was.
        cdef double miss = bound - t.x[self.blocked]
        if fabs(miss) > WRONG_SLOPE * fabs(rate * (end - start)) + t.slack and t.tiny != ANY_PIVOT:
            self.move_to(start)
            self.wary, self.blocked = True, -1
            return RUNNING if finish(s) else INACCURATE
        end = self.theta + miss / rate
        if fabs(miss / rate) > SAME_BREAKPOINT * fabs(end) and start < end < limit and t.tiny != ANY_PIVOT:
            self.theta = start
            holds = self.finish_at(end)
        return SOLVED if holds else INACCURATE

    def piece(self, double limit, Limits limits not None):
        """Go to the next breakpoint, or to `limit`.

        Returns an Outcome's value, z at the start, its slope, and the states. RAY means that the path ends here.
        """
        cdef Lcp* s = self.kernel.s
        cdef Outcome outcome = RUNNING
        cdef double start = self.theta
        if self.rate == 0:
            raise RuntimeError("the path has not started")
        z, dz, state = new_doubles(NULL, s.n), new_doubles(NULL, s.n), new_flags(s.state, s.n)
        cdef double* first = doubles(z, s.n)
        cdef double* rising = doubles(dz, s.n)
        cdef signed char* states = <signed char*>flags(state, s.n)
        with nogil:
            while outcome == RUNNING:
                outcome = self.leave_breakpoint(limit, &limits.budget)
                if outcome == SOLVED:
                    self.write_line(first, rising, states)
                    outcome = self.reach_breakpoint(limit)
            if outcome == SOLVED and self.blocked != UNBLOCKED:
                self.fit_line(first, rising, self.theta - start)
            s.t.slack = max(s.t.slack, 1e-13 * loops.largest(s.n, s.x))
        limits.reraise()
        if self.blocked < 0 or outcome != SOLVED:
            self.rate = 0
        if self.blocked == UNBLOCKED and outcome == SOLVED:
            self.theta = INFINITY
        return <int>outcome, z, dz, state
