"""A dense convex QP as the mixed LCP of its optimality conditions, with no variable or row doubled.

The unknowns are ordered so that the free ones come last, where a factorisation removes them for good.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memset

from pivot._complementary.basis cimport AT_LOWER, BASIC, LOOSE, factor, move_bounds, slope
from pivot._complementary.lcp cimport MONOTONE, Request, lcp_at, lcp_bytes, lcp_solve
from pivot._core.budget cimport SOLVED, Limits, budget_of
from pivot._core.check cimport Verdict, check_optimal, plain, program_layout
from pivot._core.lcp_check cimport LcpData
from pivot._core.sums cimport dense_matrix, stacked_matrix
from pivot._core.workspace cimport (
    Arena, allocate, arena_at, doubles, extent, flags, new_doubles, new_flags, take, take_doubles, take_ints,
)

cdef enum:
    TRANSPOSED_TOGETHER = 16  # rows that are read across at a time, so that they stay in the cache
    NO_ITERATION_LIMIT = -1


# The matrix of the LCP.

cdef inline double lower_bound(const double* lb, int j) noexcept nogil:
    return -INFINITY if lb == NULL else lb[j]


cdef inline double upper_bound(const double* ub, int j) noexcept nogil:
    return INFINITY if ub == NULL else ub[j]


cdef inline bint is_free(const double* lb, const double* ub, int j) noexcept nogil:
    return lower_bound(lb, j) == -INFINITY and upper_bound(ub, j) == INFINITY


cdef inline bint has_same_free_variables(QpKernel qp, const double* lb, const double* ub) noexcept nogil:
    cdef int j
    for j in range(qp.n):
        if is_free(lb, ub, j) != is_free(qp.lb, qp.ub, qp.place[j]):
            return False
    return True


cdef inline void order_unknowns(QpKernel qp, const double* lb, const double* ub) noexcept nogil:
    """The multipliers of G come first, then the bounded x, the multipliers of A and the free x."""
    cdef int* row_place = qp.place + qp.n
    cdef int i, j
    cdef int vacant = qp.m
    for i in range(qp.m):
        row_place[i] = i
    for j in range(qp.n):
        if not is_free(lb, ub, j):
            qp.place[j] = vacant
            vacant += 1
    for i in range(qp.m, qp.m + qp.p):
        row_place[i] = vacant
        vacant += 1
    for j in range(qp.n):
        if is_free(lb, ub, j):
            qp.place[j] = vacant
            vacant += 1


cdef inline void scatter_row(QpKernel qp, Py_ssize_t unknown, double sign, const double* source) noexcept nogil:
    """Write the entries that this unknown's row of M has in the columns of x."""
    cdef double* target = qp.M + <Py_ssize_t>qp.place[unknown] * qp.lcp.n
    cdef const int* place = qp.place
    cdef int j
    for j in range(qp.n):
        target[place[j]] = sign * source[j]


cdef inline void mirror_rows(QpKernel qp) noexcept nogil:
    """Write G' and A' from the rows that hold -G and -A."""
    cdef const int* row_place = qp.place + qp.n
    cdef Py_ssize_t size = qp.lcp.n
    cdef Py_ssize_t rows = qp.m + qp.p
    cdef Py_ssize_t i, j, column, end
    cdef Py_ssize_t first = 0
    cdef double* M = qp.M
    while first < rows:
        end = min(first + TRANSPOSED_TOGETHER, rows)
        for j in range(qp.n):
            column = qp.place[j]
            for i in range(first, end):
                M[column * size + row_place[i]] = -M[row_place[i] * size + column]
        first = end


cdef void build(QpKernel qp, const double* lb, const double* ub) noexcept nogil:
    """Write M = [P G' A'; -G 0 0; -A 0 0] by place, and the bounds of the multipliers."""
    cdef Py_ssize_t i
    cdef Py_ssize_t n = qp.n
    cdef Py_ssize_t size = qp.lcp.n
    order_unknowns(qp, lb, ub)
    memset(qp.M, 0, size * size * sizeof(double))
    for i in range(n):
        scatter_row(qp, i, 1, qp.P + i * n)
    for i in range(qp.m):
        scatter_row(qp, n + i, -1, qp.G + i * n)
    for i in range(qp.p):
        scatter_row(qp, n + qp.m + i, -1, qp.A + i * n)
    mirror_rows(qp)
    for i in range(size):
        qp.lb[i] = 0 if i < qp.m else -INFINITY
        qp.ub[i] = INFINITY
    qp.built = True
    qp.resumable = False
    qp.lcp.scaled = False


# Its vectors, and the first basis.

cdef inline bint set_bounds(QpKernel qp, const double* lb, const double* ub) noexcept nogil:
    """Returns whether any of them moved."""
    cdef bint moved = False
    cdef int j, k
    for j in range(qp.n):
        k = qp.place[j]
        qp.lo[j] = lower_bound(lb, j)
        qp.hi[j] = upper_bound(ub, j)
        moved = moved or qp.lb[k] != qp.lo[j] or qp.ub[k] != qp.hi[j]
        qp.lb[k] = qp.lo[j]
        qp.ub[k] = qp.hi[j]
    return moved


cdef inline void set_row(QpKernel qp, int i, double lo, double hi) noexcept nogil:
    qp.lo[qp.n + i] = lo
    qp.hi[qp.n + i] = hi
    qp.q[qp.place[qp.n + i]] = hi


cdef inline void set_cost_and_sides(QpKernel qp, const double* cost, const double* h, const double* b) noexcept nogil:
    cdef int i, j
    for j in range(qp.n):
        qp.q[qp.place[j]] = cost[j]
    for i in range(qp.m):
        set_row(qp, i, -INFINITY, h[i])
    for i in range(qp.p):
        set_row(qp, qp.m + i, b[i], b[i])


cdef inline void guess_start(QpKernel qp) noexcept nogil:
    """No inequality is active, and x[j] is basic if it would be on its own."""
    cdef int i, j
    for j in range(qp.n):
        qp.start[qp.place[j]] = BASIC if is_free(qp.lo, qp.hi, j) or is_interior_alone(qp, j) else LOOSE
    for i in range(qp.m + qp.p):
        qp.start[qp.place[qp.n + i]] = AT_LOWER if i < qp.m else BASIC


cdef inline void translate_start(QpKernel qp, const signed char* basis) noexcept nogil:
    """A QP's basis marks the active rows, and those are the ones whose multipliers are basic."""
    cdef int i, j, k
    for j in range(qp.n):
        qp.start[qp.place[j]] = basis[j]
    for i in range(qp.m + qp.p):
        k = qp.place[qp.n + i]
        if basis[qp.n + i]:
            qp.start[k] = BASIC
        else:
            qp.start[k] = AT_LOWER if i < qp.m else LOOSE


# The answer.

cdef Verdict check_as_qp(QpKernel qp) noexcept nogil:
    """Check the LCP's z as an optimum of the QP, and set its w."""
    cdef Program* program = &qp.program
    cdef const int* row_place = qp.place + qp.n
    cdef int i, j
    for j in range(qp.n):
        qp.cost[j] = qp.q[qp.place[j]]
        qp.x[j] = qp.lcp.z[qp.place[j]]
    for i in range(qp.m + qp.p):
        qp.multipliers[i] = -qp.lcp.z[row_place[i]]
    cdef Verdict verdict = check_optimal(program, plain(qp.x), plain(qp.multipliers))
    for j in range(qp.n):
        qp.lcp.w[qp.place[j]] = program.reduced[j]
    for i in range(qp.m + qp.p):
        qp.lcp.w[row_place[i]] = (program.row_hi[i] - program.activity[i]) - program.activity_low[i]
    return verdict


cdef Verdict judge(void* kernel) noexcept nogil:
    return check_as_qp(<QpKernel>kernel)


cdef object new_gathered(const double* by_place, const int* place, int count, double weight):
    """An array of the entries at these places, times `weight`."""
    gathered = new_doubles(NULL, count)
    cdef double* target = doubles(gathered, count)
    cdef int k
    for k in range(count):
        target[k] = weight * by_place[place[k]] + 0.0  # the sum turns -0.0 into 0.0
    return gathered


cdef inline object new_box_duals(QpKernel qp, double weight):
    """Each reduced cost times `weight`, if x is on the bound that it points to."""
    z_box = new_gathered(qp.lcp.w, qp.place, qp.n, -weight)
    cdef double* duals = doubles(z_box, qp.n)
    cdef int j, k
    cdef double room
    for j in range(qp.n):
        k = qp.place[j]
        room = qp.ub[k] - qp.lcp.z[k] if duals[j] > 0 else qp.lcp.z[k] - qp.lb[k]
        if room > 0:
            duals[j] = 0
    return z_box


cdef inline object new_basis(QpKernel qp):
    """The state of each variable, then 1 for each active row and 0 for any other."""
    cdef Lcp* lcp = qp.lcp
    cdef int j
    for j in range(qp.n):
        lcp.marks[j] = lcp.state[qp.place[j]]
    for j in range(qp.n, lcp.n):
        lcp.marks[j] = lcp.state[qp.place[j]] == BASIC
    return new_flags(lcp.marks, lcp.n)


# The interface to Python.

cdef void lay_out(QpKernel qp, Arena* arena) noexcept:
    cdef size_t size = qp.n + qp.m + qp.p
    qp.place = take_ints(arena, size)
    qp.M = take_doubles(arena, size * size)
    qp.start = <signed char*>take(arena, size)
    qp.cost = take_doubles(arena, qp.n)
    qp.x = take_doubles(arena, qp.n)
    qp.lo = take_doubles(arena, size)
    qp.hi = take_doubles(arena, size)
    qp.multipliers = take_doubles(arena, qp.m + qp.p)
    program_layout(&qp.program, arena, qp.m + qp.p, qp.n)
    qp.q = take_doubles(arena, size)
    qp.lb = take_doubles(arena, size)
    qp.ub = take_doubles(arena, size)
    qp.dq = take_doubles(arena, size)
    qp.dz = take_doubles(arena, size)
    qp.lcp = <Lcp*>take(arena, lcp_bytes(size))


cdef void describe_lcp(QpKernel qp) noexcept:
    qp.lcp = lcp_at(qp.lcp, qp.n + qp.m + qp.p)
    qp.lcp.data = LcpData(qp.lcp.n, qp.M, qp.q, qp.lb, qp.ub, qp.m)
    qp.lcp.judge = judge
    qp.lcp.owner = <void*>qp


cdef void describe_program(QpKernel qp) noexcept:
    qp.program.A = stacked_matrix(qp.n, qp.m, qp.G, qp.p, qp.A)
    qp.program.P = dense_matrix(qp.n, qp.n, qp.P)
    qp.program.c = qp.cost
    qp.program.lo = qp.lo
    qp.program.hi = qp.hi
    qp.program.row_lo = qp.lo + qp.n
    qp.program.row_hi = qp.hi + qp.n


@cython.final
cdef class QpKernel:
    """Minimise x'Px/2 + q'x with G x <= h, A x = b and bounds. It reads P, G and A in place and keeps its basis."""

    def __cinit__(self, P not None, G=None, A=None):
        cdef Arena arena = arena_at(NULL)
        cdef Py_ssize_t n = extent(P, 0)
        self.n = n
        self.m = 0 if G is None else extent(G, 0)
        self.p = 0 if A is None else extent(A, 0)
        self.P = doubles(P, n * n)
        self.G = doubles(G, self.m * n)
        self.A = doubles(A, self.p * n)
        self.arrays = (P, G, A)
        lay_out(self, &arena)
        self.memory = allocate(arena.used)
        arena = arena_at(self.memory)
        lay_out(self, &arena)
        describe_lcp(self)
        describe_program(self)

    def __dealloc__(self):
        free(self.memory)

    cdef int load(self, object q, object h, object b, object lb, object ub, object state) except -1:
        """Take in the vectors of one problem, and the basis to start from or None."""
        if self.busy:
            raise RuntimeError("the kernel is in use by another thread")
        if q is None or (h is None and self.m) or (b is None and self.p):
            raise ValueError("q, and the right-hand side of each block of rows, is required")
        cdef const double* cost = doubles(q, self.n)
        cdef const double* inequality_sides = doubles(h, self.m)
        cdef const double* equality_sides = doubles(b, self.p)
        cdef const double* lo = doubles(lb, self.n)
        cdef const double* hi = doubles(ub, self.n)
        cdef const signed char* basis = flags(state, self.lcp.n)
        if not (self.built and has_same_free_variables(self, lo, hi)):
            build(self, lo, hi)
        cdef bint moved = set_bounds(self, lo, hi)
        set_cost_and_sides(self, cost, inequality_sides, equality_sides)
        self.guessed = basis == NULL
        if self.guessed:
            guess_start(self)
        else:
            translate_start(self, basis)
        self.resumable = self.resumable and self.guessed and (not moved or move_bounds(self.lcp))
        self.pivots = self.factorisations = self.ran = 0
        return 0

    cdef Outcome run(self, double tol, Budget* budget) noexcept nogil:
        """Solve what is loaded, and add the work to the counters."""
        cdef Lcp* lcp = self.lcp
        cdef Request request = Request(MONOTONE, tol, self.start, self.guessed, self.resumable, NULL, 0)
        cdef long long pivots_before = lcp.tableau.pivots
        cdef long long factorisations_before = lcp.factorisations
        self.program.tol = tol
        cdef Outcome outcome = lcp_solve(lcp, &request, budget)
        self.pivots += lcp.tableau.pivots - pivots_before
        self.factorisations += lcp.factorisations - factorisations_before
        self.ran |= request.ran
        self.resumable = outcome == SOLVED
        return outcome

    cdef void respond(self, const double* dq) noexcept nogil:
        """Set `dz` to the change of the unknowns for this change of the cost."""
        cdef Budget unlimited = budget_of(NO_ITERATION_LIMIT, INFINITY)
        cdef int j
        if not self.lcp.factored:
            factor(self.lcp, True, &unlimited)
        memset(self.dq, 0, self.lcp.n * sizeof(double))
        for j in range(self.n):
            self.dq[self.place[j]] = dq[j]
        slope(self.lcp, self.dq, self.dz, 1)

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

    def answer(self, double weight=1):
        """x, the objective, y, z, z_box, h - G x and the basis. The duals are multiplied by `weight`."""
        if not self.built or self.busy:
            raise RuntimeError("the kernel has no answer yet")
        cdef const int* inequalities = self.place + self.n
        cdef const int* equalities = inequalities + self.m
        x = new_gathered(self.lcp.z, self.place, self.n, 1)
        y = new_gathered(self.lcp.z, equalities, self.p, weight)
        z = new_gathered(self.lcp.z, inequalities, self.m, weight)
        slack = new_gathered(self.lcp.w, inequalities, self.m, 1)
        return x, self.program.objective, y, z, new_box_duals(self, weight), slack, new_basis(self)

    @property
    def error(self):
        """The largest relative error that the check of the last answer found."""
        return self.lcp.residual

    def slope(self, dq not None):
        """The change of x for a change dq of q, in the basis of the last solution."""
        if not self.resumable or self.busy:
            raise RuntimeError("the kernel has no solution")
        self.respond(doubles(dq, self.n))
        return new_gathered(self.dz, self.place, self.n, 1)
