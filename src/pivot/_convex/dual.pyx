"""Principal pivoting on the dual of a strictly convex QP, in factored form (the method of Goldfarb and Idnani).

Only the basic block of the dual LCP is kept, as a Cholesky factor, so a pivot costs the size of the active set and
not that of the tableau. Whatever this cannot solve and check is left to `pivot._convex.quadratic`.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy, memmove, memset
from scipy.linalg.cython_blas cimport dtrsm
from scipy.linalg.cython_lapack cimport dpotrf

from pivot._core.budget cimport INACCURATE, LIMIT, RAY, RUNNING, SOLVED, STALLED, Limits, spend
from pivot._core.check cimport check_evaluated, program_layout
from pivot._factor.cholesky cimport drop_column, factor_upper, solve_lower_half, solve_upper, solve_upper_half
from pivot._core.sums cimport dense_matrix, stacked_matrix, times
from pivot._core.vector cimport loops
from pivot._core.workspace cimport (
    Arena, allocate, arena_at, doubles, extent, flags, new_doubles, new_flags, padded, take, take_doubles, take_ints,
)
from pivot._core.yardstick cimport EXACT, onto_bounds

cdef enum:
    CANDIDATES = 16  # violated constraints that one pass over the data hands to the pivots

# P counts as singular if a pivot is this small beside its entry, and so does a constraint this near the active ones.
cdef double SINGULAR = 1e-9, DEPENDENT = 1e-11
# The length given to a row of zeros, so that it can be divided by.
cdef double EMPTY = 1e-300
# A variable this near a bound or zero, relative to the whole solution, is there but for rounding.
cdef double ON_BOUND = 1e-14


cdef void lay_out(DualKernel k, Arena* arena) noexcept:
    cdef size_t n = k.n, total = k.n + k.m + k.p
    k.U, k.W = take_doubles(arena, n * n), take_doubles(arena, total * n)
    k.R, k.active = take_doubles(arena, n * k.stride), take_doubles(arena, n * k.stride)
    k.mu, k.q, k.u = take_doubles(arena, n), take_doubles(arena, n), take_doubles(arena, n)
    k.gradient, k.work, k.members = take_doubles(arena, n), take_doubles(arena, 3 * n), take_ints(arena, n)
    k.lo, k.hi = take_doubles(arena, total), take_doubles(arena, total)
    k.length, k.values = take_doubles(arena, total), take_doubles(arena, total)
    k.unrounded = take_doubles(arena, n)
    program_layout(&k.program, arena, k.m + k.p, n)
    k.duals, k.scores = take_doubles(arena, total), take_doubles(arena, CANDIDATES)
    k.state = <signed char*>take(arena, total)


@cython.final
cdef class DualKernel:
    """It has the interface of `QpKernel`, and is of use only if `definite`, which also proves P convex."""

    def __cinit__(self, P not None, G=None, A=None):
        cdef Arena arena = arena_at(NULL)
        cdef Py_ssize_t n = extent(P, 0)
        self.n, self.m, self.p = n, 0 if G is None else extent(G, 0), 0 if A is None else extent(A, 0)
        self.P, self.G, self.A = doubles(P, n * n), doubles(G, self.m * n), doubles(A, self.p * n)
        self.arrays, self.stride = (P, G, A), padded(n)
        lay_out(self, &arena)
        self.memory = allocate(arena.used)
        arena = arena_at(self.memory)
        lay_out(self, &arena)
        self.program.A = stacked_matrix(n, self.m, self.G, self.p, self.A)
        self.program.P = dense_matrix(n, n, self.P)
        self.program.c = self.q
        self.program.lo, self.program.hi = self.lo, self.hi
        self.program.row_lo, self.program.row_hi = self.lo + n, self.hi + n
        self.program.activity = self.values + n
        with nogil:
            self.definite = self.factor()

    def __dealloc__(self):
        free(self.memory)

    cdef bint factor(self) noexcept nogil:
        cdef Py_ssize_t j, n = self.n
        cdef int info = 0, rows = self.m + self.p
        cdef double one = 1
        for j in range(n):
            if not self.P[j * n + j] > 0:
                return False
        memcpy(self.U, self.P, n * n * sizeof(double))
        if n < 64:
            info = not factor_upper(self.U, n, n, 0, self.work)
        else:
            dpotrf("L", &self.n, self.U, &self.n, &info)
        for j in range(n):
            if info or not self.U[j * n + j] ** 2 > SINGULAR * self.P[j * n + j]:
                return False
        if self.m:
            memcpy(self.W + n * n, self.G, self.m * n * sizeof(double))
        if self.p:
            memcpy(self.W + (n + self.m) * n, self.A, self.p * n * sizeof(double))
        if n and rows:
            dtrsm("L", "L", "N", "N", &self.n, &rows, &one, self.U, &self.n, self.W + n * n, &self.n)
        memset(self.length, 0, (n + rows) * sizeof(double))
        memset(self.state, 0, n + rows)
        return n > 0

    cdef const double* row(self, int j) noexcept nogil:
        cdef Py_ssize_t i, n = self.n
        cdef double* w = self.W + j * n
        if self.length[j] == 0:
            if j < n:
                memset(w, 0, n * sizeof(double))
                w[j] = 1
                solve_lower_half(self.U + j * (n + 1), n - j, n, w + j)
            self.length[j] = sqrt(loops.dot(n, w, w)) + EMPTY
            for i in range(n):
                w[i] *= 1 / self.length[j]
        return w

    cdef double project(self, int j) noexcept nogil:
        """Put in `work` the column that constraint j would add to R. Returns its squared pivot."""
        loops.matvec(self.size, self.n, self.stride, self.active, self.row(j), self.work, NULL)
        solve_lower_half(self.R, self.size, self.stride, self.work)
        return 1 - loops.dot(self.size, self.work, self.work) if self.size < self.n and self.length[j] > EMPTY else 0

    cdef void append(self, int j, int side, double multiplier, double remainder) noexcept nogil:
        cdef Py_ssize_t i, k = self.size
        for i in range(k + 1):
            self.R[i * self.stride + k] = self.work[i] if i < k else sqrt(remainder)
        memcpy(self.active + k * self.stride, self.row(j), self.n * sizeof(double))
        self.members[k], self.mu[k], self.state[j], self.size = j, multiplier, side, k + 1

    cdef void drop(self, int k) noexcept nogil:
        cdef Py_ssize_t after = self.size - k - 1, stride = self.stride
        drop_column(self.R, self.size, stride, k)
        self.state[self.members[k]] = 0
        memmove(self.active + k * stride, self.active + (k + 1) * stride, after * stride * sizeof(double))
        memmove(self.members + k, self.members + k + 1, after * sizeof(int))
        memmove(self.mu + k, self.mu + k + 1, after * sizeof(double))
        self.size, self.pivots = self.size - 1, self.pivots + 1

    cdef void newton(self, bint afresh) noexcept nogil:
        """Solve for the active set: from zero, dropping multipliers of the wrong sign, or to refine after `check`."""
        cdef int j, k, worst, n = self.n
        cdef double least
        cdef double* step = self.work
        cdef double* g = self.gradient
        if afresh:
            memcpy(g, self.q, n * sizeof(double))
        solve_lower_half(self.U, n, n, g)
        loops.matvec(self.size, n, self.stride, self.active, g, step + n, NULL)
        while True:
            for k in range(self.size):
                j = self.members[k]
                step[k] = (0 if afresh else self.values[j]) - (self.hi[j] if self.state[j] > 0 else self.lo[j])
                step[k] = step[k] / self.length[j] - step[n + k]
            solve_upper(self.R, self.size, self.stride, step)
            worst, least = -1, 0
            for k in range(self.size):
                j, self.mu[k] = self.members[k], step[k] + (0 if afresh else self.mu[k])
                if self.lo[j] < self.hi[j] and self.state[j] * self.mu[k] < least:
                    worst, least = k, self.state[j] * self.mu[k]
            if worst < 0 or not afresh:
                break
            memmove(step + n + worst, step + n + worst + 1, (self.size - worst - 1) * sizeof(double))
            self.drop(worst)
        loops.combine(self.size, n, self.stride, self.active, step, g, NULL)
        for j in range(n):
            self.u[j] = (0 if afresh else self.u[j]) - g[j]

    cdef Outcome enter(self, int j, int side, double excess, Budget* budget) noexcept nogil:
        """Raise a violated constraint's multiplier until it holds, dropping those whose own reach zero on the way."""
        cdef int k, blocking, n = self.n
        cdef double remainder, step, rate, multiplier = 0
        cdef double* change = self.work + n
        while spend(budget, 4.0 * self.size * n):
            remainder = self.project(j)
            memcpy(change, self.work, self.size * sizeof(double))
            solve_upper_half(self.R, self.size, self.stride, change)
            step, blocking = excess / remainder if remainder > DEPENDENT else INFINITY, -1
            for k in range(self.size):
                rate = side * change[k] * self.state[self.members[k]]
                if rate > DEPENDENT and fabs(self.mu[k]) < step * rate:
                    if self.lo[self.members[k]] < self.hi[self.members[k]]:
                        step, blocking = fabs(self.mu[k]) / rate, k
            if step == INFINITY:
                return RAY
            for k in range(self.size):
                change[k] *= side * step
                self.mu[k] -= change[k]
            if remainder > DEPENDENT:
                loops.combine(self.size, n, self.stride, self.active, change, self.u, NULL)
                loops.axpy(n, -side * step, self.row(j), self.u)
                excess -= step * remainder
            multiplier += side * step
            if blocking < 0:
                self.append(j, side, multiplier, remainder)
                self.pivots += 1
                return RUNNING
            self.drop(blocking)
        return LIMIT

    cdef int price(self, int* candidates) noexcept nogil:
        """Compute x and its rows from the caller's data, and list the most violated constraints."""
        cdef int j, k, count = 0, n = self.n, m = self.m
        cdef double excess, near, noise = ON_BOUND * loops.largest(n, self.u)
        cdef double* x = self.values
        memcpy(x, self.u, n * sizeof(double))
        solve_upper_half(self.U, n, n, x)
        for j in range(n):
            self.unrounded[j] = x[j]
            near = noise / sqrt(self.P[j * (n + 1L)])
            if self.state[j]:
                x[j] = self.hi[j] if self.state[j] > 0 else self.lo[j]
            elif self.lo[j] - near <= x[j] <= self.hi[j] + near:
                x[j] = onto_bounds(x[j], self.lo[j], self.hi[j], near)
        times(&self.program.A, x, x + n, self.program.row_terms)
        for j in range(n + m + self.p):
            excess = max(x[j] - self.hi[j], self.lo[j] - x[j])
            if excess > 0 and not self.state[j] and (j < n or excess > EXACT * self.program.row_terms[j - n]):
                self.row(j)
                excess, k = excess / self.length[j], count
                count += count < CANDIDATES
                while k and self.scores[k - 1] < excess:
                    if k < CANDIDATES:
                        self.scores[k], candidates[k] = self.scores[k - 1], candidates[k - 1]
                    k -= 1
                if k < CANDIDATES:
                    self.scores[k], candidates[k] = excess, j
        return count

    cdef Verdict check(self) noexcept nogil:
        """Check the point just priced, with the multipliers of the active rows."""
        cdef int j, k, n = self.n
        memset(self.duals, 0, (self.m + self.p) * sizeof(double))
        for k in range(self.size):
            j = self.members[k]
            if j >= n and (self.lo[j] == self.hi[j] or self.mu[k] * self.state[j] > 0):
                self.duals[j - n] = -self.mu[k] / self.length[j]
        cdef Verdict verdict = check_evaluated(&self.program, self.values, self.duals)
        self.error = verdict.error
        return verdict

    cdef void refine(self) noexcept nogil:
        """One Newton step on what the last check found left of the conditions."""
        cdef int j, k, n = self.n
        memcpy(self.gradient, self.program.reduced, n * sizeof(double))
        for k in range(self.size):
            j = self.members[k]
            if j < n:
                self.gradient[j] += self.mu[k] / self.length[j]
            elif self.duals[j - n] == 0:
                self.mu[k] = 0
        self.newton(False)
        for j in range(n):
            self.work[j] = self.values[j] - self.unrounded[j]
        for j in range(n):  # the step was taken from x with its active bounds met exactly
            self.u[j] += loops.dot(n - j, self.U + <Py_ssize_t>j * n + j, self.work + j)

    cdef Outcome run(self, double tol, Budget* budget) noexcept nogil:
        cdef int[CANDIDATES] candidates
        cdef int j, k, _step, count, best, side = 0, refined = 0, n = self.n
        cdef double value, excess, most
        cdef Outcome outcome
        self.program.tol = tol
        self.newton(True)
        while self.pivots < 100 + 20LL * (n + self.m + self.p):
            count = self.price(candidates)
            if count == 0:
                if self.check().holds and (refined or self.error <= EXACT):
                    return SOLVED
                if refined == 2:
                    return INACCURATE
                refined += 1
                self.refine()
                continue
            best, most = candidates[0], self.scores[0]
            side = 1 if self.values[best] > self.hi[best] else -1
            for _step in range(min(1 + self.size // 6, count // 2 + 1)):
                outcome, refined = self.enter(best, side, most, budget), min(refined, 1)
                if outcome != RUNNING:
                    return outcome
                best, most = -1, 0.2 * self.scores[count - 1]
                for k in range(count if self.size >= 6 else 0):
                    j = candidates[k]
                    if not self.state[j]:
                        value = self.length[j] * loops.dot(n, self.row(j), self.u)
                        excess = max(value - self.hi[j], self.lo[j] - value) / self.length[j]
                        if excess > most:
                            best, most, side = j, excess, 1 if value > self.hi[j] else -1
                if best < 0:
                    break
        return STALLED

    def solve(self, q not None, h, b, lb, ub, double tol, Limits limits not None, state=None):
        """Solve from `state`, else from the last active set. Only SOLVED and LIMIT say anything about the problem."""
        cdef int j, k, n = self.n, m = self.m, total = self.n + self.m + self.p
        cdef double remainder
        cdef Outcome outcome
        if self.busy or not self.definite or (h is None and m) or (b is None and self.p):
            raise RuntimeError("the kernel is in use, P is not definite, or a right-hand side is missing")
        cdef const double* upper = doubles(h, m)
        cdef const double* equal = doubles(b, self.p)
        cdef const double* lo = doubles(lb, n)
        cdef const double* hi = doubles(ub, n)
        cdef const signed char* given = flags(state, total)
        memcpy(self.q, doubles(q, n), n * sizeof(double))
        self.busy = True
        with nogil:
            for j in range(n):
                self.lo[j], self.hi[j] = lo[j] if lo else -INFINITY, hi[j] if hi else INFINITY
            for j in range(m + self.p):
                self.hi[n + j] = upper[j] if j < m else equal[j - m]
                self.lo[n + j] = -INFINITY if j < m else equal[j - m]
            for k in range(self.size - 1, -1, -1):
                j = self.members[k]
                if given != NULL or fabs(self.hi[j] if self.state[j] > 0 else self.lo[j]) == INFINITY:
                    self.drop(k)
            for j in range(total - 1, -1 if given != NULL else n + m - 1, -1):
                k = 1 if j >= n + m else given[j]
                if (k == 1 or k == -1) and not self.state[j] and fabs(self.hi[j] if k > 0 else self.lo[j]) < INFINITY:
                    remainder = self.project(j)
                    if remainder > 1e3 * DEPENDENT:
                        self.append(j, k, 0, remainder)
            self.pivots = 0
            outcome = self.run(tol, &limits.budget)
        self.busy = False
        limits.reraise()
        return <int>outcome

    def answer(self):
        """After SOLVED: x, the objective, y, z, z_box, h - G x and the basis."""
        cdef int i, n = self.n, m = self.m
        cdef const double* x = self.values
        cdef const double* reduced = self.program.reduced
        y, z = new_doubles(NULL, self.p), new_doubles(NULL, m)
        z_box, slack = new_doubles(NULL, n), new_doubles(NULL, m)
        cdef double* target = doubles(y, self.p)
        for i in range(self.p):
            target[i] -= self.duals[m + i]
        target = doubles(z, m)
        for i in range(m):
            target[i] -= self.duals[i]
        target = doubles(z_box, n)
        for i in range(n):
            if x[i] == (self.lo[i] if reduced[i] > 0 else self.hi[i]):
                target[i] -= reduced[i]
        target = doubles(slack, m)
        for i in range(m):
            target[i] = (self.hi[n + i] - x[n + i]) - self.program.activity_low[i]
        return new_doubles(x, n), self.program.objective, y, z, z_box, slack, new_flags(self.state, n + m + self.p)
