"""A dense convex QP as the mixed LCP of its optimality conditions, with no variable or row doubled.

The unknowns are ordered so that the free ones come last, where a factorisation removes them for good.
"""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.stdlib cimport free
from libc.string cimport memset
from scipy.linalg.cython_lapack cimport dpotrf

from pivot._complementary.basis cimport AT_LOWER, BASIC, LOOSE, factor, move_bounds, slope
from pivot._core.budget cimport SOLVED, Limits, budget_of
from pivot._core.check cimport check_optimal, plain, program_layout
from pivot._complementary.lcp cimport MONOTONE, Request, lcp_at, lcp_bytes, lcp_solve
from pivot._core.lcp_check cimport LcpData
from pivot._core.sums cimport dense_matrix, stacked_matrix
from pivot._core.vector cimport loops
from pivot._core.workspace cimport (
    Arena, allocate, arena_at, doubles, extent, flags, new_doubles, new_flags, take, take_doubles, take_ints,
)


def is_definite(P, double shift):
    """Whether a symmetric matrix, scaled to a unit diagonal, has no eigenvalue at or below `-shift`.

    A zero row counts as an eigenvalue of zero.
    """
    cdef Py_ssize_t i, j, n = extent(P, 0)
    cdef const double* A = doubles(P, n * n)
    cdef double* scale = <double*>allocate((n + 2) * n * sizeof(double) + 8)
    cdef int* members = <int*>(scale + n)
    cdef double* L = scale + 2 * n
    cdef int k = 0, info = 0
    with nogil:
        for i in range(n):
            if A[i * n + i] > 0:
                if loops.largest(i, A + i * n) > 0 or loops.largest(n - i - 1, A + i * n + i + 1) > 0:
                    members[k], scale[k] = i, 1 / sqrt(A[i * n + i])
                    k += 1
            elif shift <= 0 or loops.largest(n, A + i * n) > 0:
                info = 1
        if k and not info:
            for i in range(k):
                for j in range(i, k):
                    L[i * k + j] = scale[i] * A[members[i] * n + members[j]] * scale[j]
                L[i * k + i] += shift
            dpotrf("L", &k, L, &k, &info)
            for i in range(k):
                info |= not L[i * k + i] > 0
    free(scale)
    return info == 0


cdef void lay_out(QpKernel k, Arena* arena) noexcept:
    cdef size_t size = k.n + k.m + k.p
    k.place, k.M = take_ints(arena, size), take_doubles(arena, size * size)
    k.start = <signed char*>take(arena, size)
    k.cost, k.point = take_doubles(arena, k.n), take_doubles(arena, k.n)
    k.lo, k.hi = take_doubles(arena, size), take_doubles(arena, size)
    k.multipliers = take_doubles(arena, k.m + k.p)
    program_layout(&k.program, arena, k.m + k.p, k.n)
    k.q, k.lb, k.ub = take_doubles(arena, size), take_doubles(arena, size), take_doubles(arena, size)
    k.dq, k.dz = take_doubles(arena, size), take_doubles(arena, size)
    k.s = <Lcp*>take(arena, lcp_bytes(size))


cdef inline bint is_free(const double* lb, const double* ub, int j) noexcept nogil:
    return (lb == NULL or lb[j] == -INFINITY) and (ub == NULL or ub[j] == INFINITY)


cdef Verdict judge_for(void* kernel) noexcept nogil:
    return (<QpKernel>kernel).judge()


@cython.final
cdef class QpKernel:
    """Minimise x'Px/2 + q'x with G x <= h, A x = b and bounds. It reads P, G and A in place and keeps its basis."""

    def __cinit__(self, P not None, G=None, A=None):
        cdef Arena arena = arena_at(NULL)
        cdef Py_ssize_t n = extent(P, 0)
        self.n, self.m, self.p = n, 0 if G is None else extent(G, 0), 0 if A is None else extent(A, 0)
        self.hessian, self.inequalities = doubles(P, n * n), doubles(G, self.m * n)
        self.equalities = doubles(A, self.p * n)
        self.P, self.G, self.A = P, G, A
        lay_out(self, &arena)
        self.memory = allocate(arena.used)
        arena = arena_at(self.memory)
        lay_out(self, &arena)
        self.s = lcp_at(self.s, n + self.m + self.p)
        self.s.data = LcpData(self.s.n, self.M, self.q, self.lb, self.ub, self.m)
        self.s.judge = judge_for
        self.s.owner = <void*>self
        self.program.A = stacked_matrix(n, self.m, self.inequalities, self.p, self.equalities)
        self.program.P = dense_matrix(n, n, self.hessian)
        self.program.c = self.cost
        self.program.lo, self.program.hi = self.lo, self.hi
        self.program.row_lo, self.program.row_hi = self.lo + n, self.hi + n

    def __dealloc__(self):
        free(self.memory)

    cdef void build(self, const double* lb, const double* ub) noexcept nogil:
        """Order the unknowns as multipliers of G, bounded x, multipliers of A, free x, and write the matrix."""
        cdef Py_ssize_t i, j, k, first, n = self.n, m = self.m, rows = self.m + self.p, size = self.s.n
        cdef int* place = self.place
        cdef const double* source
        cdef double* target
        k = m
        for j in range(n):
            if not is_free(lb, ub, j):
                place[j], k = k, k + 1
        for i in range(rows):
            place[n + i] = i if i < m else k + i - m
        k += self.p
        for j in range(n):
            if is_free(lb, ub, j):
                place[j], k = k, k + 1
        memset(self.M, 0, size * size * sizeof(double))
        for i in range(size):
            self.lb[place[i]], self.ub[place[i]] = 0 if n <= i < n + m else -INFINITY, INFINITY
        for i in range(n):
            source, target = self.hessian + i * n, self.M + place[i] * size
            for j in range(n):
                target[place[j]] = source[j]
        for i in range(rows):
            source = self.inequalities + i * n if i < m else self.equalities + (i - m) * n
            target = self.M + place[n + i] * size
            for j in range(n):
                target[place[j]] = -source[j]
        for first in range(0, rows, 16):
            for j in range(n):
                target = self.M + place[j] * size
                for i in range(first, min(first + 16, rows)):
                    target[place[n + i]] = -self.M[place[n + i] * size + place[j]]
        self.built, self.resumable, self.s.scaled = True, False, False

    cdef int load(self, object q, object h, object b, object lb, object ub, object state) except -1:
        cdef int j, k, n = self.n, m = self.m
        if self.busy:
            raise RuntimeError("the kernel is in use by another thread")
        if q is None or (h is None and m) or (b is None and self.p):
            raise ValueError("q, and the right-hand side of each block of rows, is required")
        cdef const double* cost = doubles(q, n)
        cdef const double* upper = doubles(h, m)
        cdef const double* equal = doubles(b, self.p)
        cdef const double* lo = doubles(lb, n)
        cdef const double* hi = doubles(ub, n)
        cdef const signed char* given = flags(state, self.s.n)
        cdef bint moved = False
        for j in range(n if self.built else 0):
            self.built = self.built and is_free(lo, hi, j) == is_free(self.lb, self.ub, self.place[j])
        if not self.built:
            self.build(lo, hi)
        for j in range(n):
            k = self.place[j]
            moved = moved or (self.lb[k] != (lo[j] if lo else -INFINITY)) or (self.ub[k] != (hi[j] if hi else INFINITY))
            self.q[k], self.lb[k], self.ub[k] = cost[j], lo[j] if lo else -INFINITY, hi[j] if hi else INFINITY
            self.lo[j], self.hi[j] = self.lb[k], self.ub[k]
            if given != NULL:
                self.start[k] = given[j]
            elif is_free(lo, hi, j) or self.lb[k] < -cost[j] / self.hessian[<Py_ssize_t>j * n + j] < self.ub[k]:
                self.start[k] = BASIC
            else:
                self.start[k] = LOOSE
        for j in range(m + self.p):
            k = self.place[n + j]
            self.q[k] = self.hi[n + j] = upper[j] if j < m else equal[j - m]
            self.lo[n + j] = -INFINITY if j < m else equal[j - m]
            self.start[k] = BASIC if (j >= m if given == NULL else given[n + j] != 0) else AT_LOWER if j < m else LOOSE
        self.hinted = given == NULL
        self.resumable = self.resumable and given == NULL and (not moved or move_bounds(self.s))
        self.pivots = self.factorisations = self.ran = 0
        return 0

    cdef Verdict judge(self) noexcept nogil:
        """Check the LCP's z as an optimum of the QP, and set its w."""
        cdef Program* program = &self.program
        cdef const int* row_place = self.place + self.n
        cdef int k
        for k in range(self.n):
            self.cost[k] = self.q[self.place[k]]
            self.point[k] = self.s.z[self.place[k]]
        for k in range(program.A.m):
            self.multipliers[k] = -self.s.z[row_place[k]]
        cdef Verdict verdict = check_optimal(program, plain(self.point), plain(self.multipliers))
        for k in range(self.n):
            self.s.w[self.place[k]] = program.reduced[k]
        for k in range(program.A.m):
            self.s.w[row_place[k]] = (program.row_hi[k] - program.activity[k]) - program.activity_low[k]
        return verdict

    cdef Outcome run(self, double tol, Budget* budget) noexcept nogil:
        cdef Lcp* s = self.s
        cdef Request request = Request(MONOTONE, tol, self.start, self.hinted, self.resumable, NULL, 0)
        self.program.tol = tol
        cdef long long pivots = s.t.pivots, factorisations = s.factorisations
        cdef Outcome outcome = lcp_solve(s, &request, budget)
        self.pivots += s.t.pivots - pivots
        self.factorisations += s.factorisations - factorisations
        self.ran |= request.ran
        self.resumable = outcome == SOLVED
        return outcome

    def solve(self, q, h, b, lb, ub, double tol, Limits limits not None, state=None):
        """Solve from `state`, else from the last solution's basis. INFEASIBLE means infeasible or unbounded."""
        cdef Outcome outcome
        self.load(q, h, b, lb, ub, state)
        self.busy = True
        with nogil:
            outcome = self.run(tol, &limits.budget)
        self.busy = False
        limits.reraise()
        return <int>outcome

    cdef object pick(self, const double* by_place, int first, int count, double weight):
        result = new_doubles(NULL, count)
        cdef double* target = doubles(result, count)
        cdef int k
        for k in range(count):
            target[k] = weight * by_place[self.place[first + k]] + 0.0
        return result

    cdef object duals(self, const double* z, const double* w, double weight):
        """y, z and z_box from these unknowns and rows."""
        z_box = self.pick(w, 0, self.n, -weight)
        cdef double* box = doubles(z_box, self.n)
        cdef int j, k
        for j in range(self.n):
            k = self.place[j]
            if self.s.z[k] < self.ub[k] if box[j] > 0 else self.s.z[k] > self.lb[k]:
                box[j] = 0
        return self.pick(z, self.n + self.m, self.p, weight), self.pick(z, self.n, self.m, weight), z_box

    def answer(self, double weight=1):
        """x, the objective, y, z, z_box, h - G x and the basis. The duals are multiplied by `weight`."""
        cdef Lcp* s = self.s
        cdef int j, state, n = self.n
        if not self.built or self.busy:
            raise RuntimeError("the kernel has no answer yet")
        x = self.pick(s.z, 0, n, 1)
        for j in range(s.n):
            state = s.state[self.place[j]]
            s.marks[j] = state if j < n else state == BASIC
        y, z, z_box = self.duals(s.z, s.w, weight)
        return x, self.program.objective, y, z, z_box, self.pick(s.w, n, self.m, 1), new_flags(s.marks, s.n)

    cdef void respond(self, const double* dq) noexcept nogil:
        """Set `dz` to the change of the unknowns for this change of the cost."""
        cdef Budget budget = budget_of(-1, INFINITY)
        cdef int j
        if not self.s.factored:
            factor(self.s, True, &budget)
        memset(self.dq, 0, self.s.n * sizeof(double))
        for j in range(self.n):
            self.dq[self.place[j]] = dq[j]
        slope(self.s, self.dq, self.dz, 1)

    @property
    def error(self):
        """The largest relative error that the check of the last answer found."""
        return self.s.residual

    def slope(self, dq not None):
        """The change of x for a change dq of q, in the basis of the last solution."""
        if not self.resumable or self.busy:
            raise RuntimeError("the kernel has no solution")
        self.respond(doubles(dq, self.n))
        return self.pick(self.dz, 0, self.n, 1)
