"""How far one basis stays feasible when theta enters the matrix of an LCP.

One factorisation gives the Taylor series of the basic solution. It is trusted as far as it converges, searched for
the first sign change, and expanded anew if there is none. A pole ahead is divided out. The data along a step are
(a0 + a1 t)(M, q) + (b0 + b1 t)(dM, dq) for t in [0, 1], which also reaches an infinite theta.
"""

cimport cython
from libc.math cimport INFINITY, copysign, fabs, pow
from libc.stdlib cimport free
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport dtrsv
from scipy.linalg.cython_lapack cimport dgetrf

from pivot._complementary.basis cimport AT_LOWER, AT_UPPER, BASIC, LOOSE
from pivot._core.budget cimport Limits, spend
from pivot._core.check cimport plain
from pivot._core.lcp_check cimport LcpData, check_solution, lcp_check_layout
from pivot._parametric.roots cimport TERMS, first_descent
from pivot._core.vector cimport loops
from pivot._core.workspace cimport (
    Arena, allocate, arena_at, doubles, extent, flags, new_doubles, take, take_doubles, take_ints,
)
from pivot._core.yardstick cimport onto_bounds

# The last terms of a series that is trusted are this small beside its largest.
cdef double TRUNCATION = 1e-14
# Values this small beside the largest are noise, as those of a variable that is identically zero are.
cdef double NOISE = 1e-11
# A singularity this near, relative to theta, has been reached.
cdef double ARRIVED = 1e-7


cdef void lay_out(SeriesKernel k, Arena* arena) noexcept:
    cdef size_t n = k.n
    k.state, k.members, k.swaps = <signed char*>take(arena, n), take_ints(arena, n), take_ints(arena, n)
    k.fixed, k.moving, k.LU = take_doubles(arena, n * n), take_doubles(arena, n * n), take_doubles(arena, n * n)
    k.base, k.change, k.work = take_doubles(arena, n), take_doubles(arena, n), take_doubles(arena, 8 * n)
    k.moves, k.data = take_doubles(arena, n), take_doubles(arena, n)
    k.base_terms, k.change_terms = take_doubles(arena, n), take_doubles(arena, n)
    lcp_check_layout(&k.check, arena, n)
    k.terms, k.deflated = take_doubles(arena, TERMS * n), take_doubles(arena, TERMS * n)


cdef inline double shifted(double base, double change) noexcept nogil:
    """Their sum, or zero if all that cancellation left is the rounding of theta."""
    return 0 if fabs(base + change) < 1e-14 * fabs(base) else base + change


cdef double largest_basic(SeriesKernel k, const double* by_pair) noexcept nogil:
    """The largest entry of a basic pair. The w of any other follows from those, and may be a big-M."""
    cdef int i
    cdef double largest = 0
    for i in range(k.size):
        if not fabs(by_pair[k.members[i]]) <= largest:
            largest = fabs(by_pair[k.members[i]])
    return largest


cdef double reach(SeriesKernel kernel, int count) noexcept nogil:
    """The step up to which the last three of `count` terms are negligible beside an early one."""
    cdef double[TERMS] norms
    cdef double best, h = INFINITY
    cdef int j, k
    for k in range(count):
        norms[k] = largest_basic(kernel, kernel.terms + k * kernel.n)
    for k in range(count - 3, count):
        if not norms[k] < INFINITY:
            return 0
        if norms[k] > 0:
            best = 0
            for j in range(3):
                best = max(best, pow(TRUNCATION * norms[j] / norms[k], 1.0 / (k - j)))
            h = min(h, best)
    return h


@cython.final
cdef class SeriesKernel:
    """The LCP with M + theta dM and q + theta dq, read in place. r and c scale its rows and columns."""

    def __cinit__(self, M, dM not None, q not None, dq not None, lb not None, ub not None, r not None, c not None):
        cdef Py_ssize_t i, j, first, n = extent(M, 0)
        cdef Arena arena = arena_at(NULL)
        self.n, self.arrays = n, (M, dM, q, dq, lb, ub, r, c)
        self.M, self.dM, self.q, self.dq = doubles(M, n * n), doubles(dM, n * n), doubles(q, n), doubles(dq, n)
        self.lb, self.ub, self.r, self.c = doubles(lb, n), doubles(ub, n), doubles(r, n), doubles(c, n)
        lay_out(self, &arena)
        self.memory = allocate(arena.used)
        arena = arena_at(self.memory)
        lay_out(self, &arena)
        for first in range(0, n, 16):
            for j in range(n):
                for i in range(first, min(first + 16, n)):
                    self.fixed[j * n + i] = self.r[i] * self.M[i * n + j] * self.c[j]
                    self.moving[j * n + i] = self.r[i] * self.dM[i * n + j] * self.c[j]
        for j in range(n):
            self.moves[j] = loops.largest(n, self.moving + j * n) > 0
            self.pace = max(self.pace, min(1.0, loops.largest(n, self.moving + j * n)))

    def __dealloc__(self):
        free(self.memory)

    cdef void choose(self, const signed char* state) noexcept nogil:
        cdef Py_ssize_t i, k = 0, n = self.n
        memcpy(self.state, state, n)
        for i in range(n):
            self.work[i] = self.lb[i] if state[i] == AT_LOWER else self.ub[i] if state[i] == AT_UPPER else 0
            if state[i] == BASIC:
                self.members[k], k = i, k + 1
        self.size = k
        for i in range(n):
            self.work[i] /= self.c[i]
            self.base[i], self.change[i] = self.r[i] * self.q[i], self.r[i] * self.dq[i]
            self.base_terms[i], self.change_terms[i] = fabs(self.base[i]), fabs(self.change[i])
        loops.combine(n, n, n, self.fixed, self.work, self.base, self.base_terms)
        loops.combine(n, n, n, self.moving, self.work, self.change, self.change_terms)

    cdef bint expand(self, double a0, double b0, double a1, double b1, int count) noexcept nogil:
        """Compute `count` terms, and in `error` what refinement changed. False if the basis is singular."""
        cdef Py_ssize_t i, j, column, place, power, n = self.n
        cdef int step, info = 0, one = 1, k = self.size
        cdef double* term
        cdef double* by_fixed = self.work  # the products of M and dM with the last term
        cdef double* by_moving = self.work + n
        cdef double* right = self.work + 2 * n
        cdef double* z = self.work + 3 * n
        cdef double* delta = self.work + 4 * n
        for j in range(k):
            column = self.members[j] * n
            for i in range(k):
                place = column + self.members[i]
                self.LU[j * k + i] = a0 * self.fixed[place] + b0 * self.moving[place]
        self.factorisations += 1
        if k:
            dgetrf(&k, &k, self.LU, &k, self.swaps, &info)
        for i in range(k):
            if not fabs(self.LU[i * k + i]) > 1e-13 * max(fabs(a0), fabs(b0) * self.pace):
                return False
        memset(right, 0, n * sizeof(double))
        for i in range(n):
            self.data[i] = fabs(a0) * self.base_terms[i] + fabs(b0) * self.change_terms[i]
        self.error = 0
        for power in range(count):
            term = self.terms + power * n
            memset(z, 0, n * sizeof(double))
            for i in range(n):
                term[i] = right[i] + (a0 * self.base[i] + b0 * self.change[i] if power == 0 else 0)
            for step in range(2 if power == 0 else 1):
                for i in range(k):
                    delta[i] = -term[self.members[i]]
                for i in range(k):
                    j = self.swaps[i] - 1
                    delta[i], delta[j] = delta[j], delta[i]
                if k:
                    dtrsv("L", "N", "U", &k, self.LU, &k, delta, &one)
                    dtrsv("U", "N", "N", &k, self.LU, &k, delta, &one)
                if step:
                    self.error = loops.largest(k, delta)
                for i in range(k):
                    z[self.members[i]] += delta[i]
                for i in range(n):
                    by_fixed[i], by_moving[i] = (self.base[i], self.change[i]) if power == 0 else (0.0, 0.0)
                loops.combine(n, n, n, self.fixed, z, by_fixed, NULL)
                loops.scaled(n, 1, z, self.moves, delta)
                loops.combine(n, n, n, self.moving, delta, by_moving, NULL)
                for i in range(n):
                    term[i] = right[i] + a0 * by_fixed[i] + b0 * by_moving[i]
            for i in range(n):
                right[i] = a1 * by_fixed[i] + b1 * by_moving[i]
            for i in range(k):
                term[self.members[i]] = z[self.members[i]]
        return True

    cdef double first_crossing(self, const double* terms, double h, double pole, int order) noexcept nogil:
        """The least t in [0, h] at which a variable leaves its bounds: -1 if one starts outside, infinity if none does.

        The terms are those of the solution times (1 - t / pole)^order.
        """
        cdef double[TERMS] a
        cdef double[TERMS] powers
        cdef double[TERMS] factor
        cdef double* swing = self.work
        cdef double noise, bound, root, first = INFINITY
        cdef int i, k, side, n = self.n
        memset(swing, 0, n * sizeof(double))
        for k in range(TERMS):
            powers[k] = powers[k - 1] * h if k else 1
            factor[k] = factor[k - 1] * (k - 1 - order) / k * h / pole if k else 1
            for i in range(n if k else 0):
                swing[i] += fabs(terms[k * n + i]) * powers[k]
        cdef double shared = max(largest_basic(self, swing), largest_basic(self, terms), largest_basic(self, self.data))
        for i in range(n):
            noise = shared if self.state[i] == BASIC else max(shared, swing[i], self.data[i])
            noise = max(NOISE * noise + 100 * self.error, 1e-300)
            for side in range(-1, 2, 2):
                if self.state[i] == BASIC:
                    bound = (self.lb[i] if side < 0 else self.ub[i]) / self.c[i]
                elif self.lb[i] < self.ub[i] and (self.state[i] == LOOSE or self.state[i] == side):
                    bound = 0
                else:
                    continue
                a[0] = side * (bound - terms[i])
                if a[0] > swing[i] + (pow(2, order) - 1) * fabs(bound) or fabs(bound) == INFINITY:
                    continue
                if a[0] < -1e2 * noise:
                    return -1
                for k in range(1, TERMS):
                    a[k] = side * (bound * factor[k] - terms[k * n + i] * powers[k])
                root = h * first_descent(a, noise + max(-a[0], 0.0))
                if root < first:
                    first, self.blocker, self.side = root, i, side
        return first

    cdef double deflate(self, int order) noexcept nogil:
        """Where a real pole of this order ahead would be, if the series without it converges beyond it; else 0."""
        cdef int i, k, _step, n = self.n, top = 0
        cdef const double* last = self.terms + (TERMS - 1) * n
        cdef double value, rate, weight, scale
        for i in range(self.size):
            if i == 0 or fabs(last[self.members[i]]) > fabs(last[top]):
                top = self.members[i]
        cdef double u = last[top] / last[top - n] * (TERMS - 1) / (TERMS - 2 + order)
        for _step in range(20):
            value, rate, weight = 0, 0, 1
            for k in range(order + 1):
                value, rate = value + weight * last[top - k * n], rate + k * weight * last[top - k * n] / u
                weight *= -u * (order - k) / (k + 1)
            u -= value / rate
        if not 0 < u < 1e12:
            return 0
        memcpy(self.deflated, self.terms, TERMS * n * sizeof(double))
        for _step in range(order):
            for k in range(TERMS - 1, 0, -1):
                loops.axpy(n, -u, self.deflated + (k - 1) * n, self.deflated + k * n)
        scale = max(largest_basic(self, self.terms), largest_basic(self, self.terms + n) / u)
        for k in range(TERMS - 6, TERMS):
            if not largest_basic(self, self.deflated + k * n) <= 1e-12 * scale * pow(u, k):
                return 0
        return 1 / u

    cdef Ending march(self, double* theta, double limit, Budget* budget) noexcept nogil:
        cdef bint endless = fabs(limit) == INFINITY
        cdef double at, h, t, pole, unit, last = 0, start = theta[0]
        cdef int step, order
        for step in range(2000):
            if not spend(budget, 50.0 * self.n * self.n):
                return HALTED
            at = theta[0]
            unit = copysign(max(1.0, fabs(at)), limit) if endless else limit - at
            if not self.expand(1, at, -1 if endless else 0, unit - at if endless else unit, TERMS):
                if step == 0:
                    return INVALID
                # A singular point that the solution passes smoothly: look just beyond it.
                theta[0] = at + 1e-3 * last
                if fabs(last) < ARRIVED * max(fabs(at), fabs(at - start)):
                    theta[0] = at
                    return POLE
                last *= 1e-3
                continue
            h, pole, order = min(reach(self, TERMS), 1.0), 0, 0
            while h < 1 and order < 4 and pole == 0:
                order += 1
                pole = self.deflate(order)
            if pole:
                h = 1 if pole > 1 - 1e-9 else pole
                t = self.first_crossing(self.deflated, h, pole, order)
            else:
                t = self.first_crossing(self.terms, h, 1, 0)
            if t < 0:
                return INVALID if step == 0 else ROOT
            if t >= h * (1 - 1e-10) and h == 1:
                theta[0] = limit
                return POLE if pole and pole < 1 + 1e-9 else REACHED
            if pole and t >= h * (1 - 1e-10):
                t = INFINITY
            last = min(t, h)
            last = unit * (last / (1 - last) if endless else last)
            theta[0] = at + last
            if t < INFINITY:
                return ROOT
            if pole:
                return POLE
            if endless and fabs(theta[0]) > 1e9 * max(1.0, fabs(start)):
                theta[0] = limit
                return REACHED
            if fabs(last) < ARRIVED * max(fabs(at), fabs(at - start)) or last == 0:
                return POLE
        return ROOT

    def follow(self, state not None, double theta, double limit, Limits limits not None):
        """How far from theta towards `limit` these states hold, and the Ending's value.

        After ROOT, pair `blocker` is leaving through its lower (-1) or upper (1) `side`.
        """
        cdef Ending ending
        cdef const signed char* given = flags(state, self.n)
        self.blocker = -1
        with nogil:
            self.choose(given)
            ending = self.march(&theta, limit, &limits.budget)
        limits.reraise()
        return theta, <int>ending

    def point(self, state not None, double theta):
        """z for these states, with noise at the bounds removed; None if the basis is singular."""
        cdef int i
        self.choose(flags(state, self.n))
        if not self.expand(1, theta, 0, 0, 1):
            return None
        cdef double size = max(largest_basic(self, self.terms), largest_basic(self, self.data))
        cdef double noise = 1e-14 * size + 4 * self.error
        for i in range(self.n):
            if self.state[i] == BASIC:
                self.work[i] = onto_bounds(self.terms[i] * self.c[i], self.lb[i], self.ub[i], noise * self.c[i])
            elif self.state[i] == LOOSE:
                self.work[i] = 0
            else:
                self.work[i] = self.lb[i] if self.state[i] == AT_LOWER else self.ub[i]
        return new_doubles(self.work, self.n)

    def holds_at(self, state not None, double theta, double tol):
        """Whether these states' solution at theta passes its check on the caller's data."""
        cdef Py_ssize_t i, j, n = self.n
        z = self.point(state, theta)
        if z is None:
            return False
        cdef double* q = self.work + n
        cdef LcpData data = LcpData(n, self.LU, q, self.lb, self.ub, 0)
        for i in range(n):
            for j in range(i * n, (i + 1) * n):
                self.LU[j] = shifted(self.M[j], theta * self.dM[j])
            q[i] = shifted(self.q[i], theta * self.dq[i])
        self.check.rows.tol = tol
        self.check.rows.rows_measured = False
        return check_solution(&self.check, &data, plain(doubles(z, n)), q + n).holds
