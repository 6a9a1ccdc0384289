"""The condensed tableau and its one pivot.

A pivot is the rank-one update T += u v' after its row and column are cleared. Depending on how sparse
u and v are, it is applied entry by entry, row by row, or kept to be applied with others by `dgemm`.
"""

from libc.math cimport fabs
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport dgemm

from pivot._core.budget cimport INACCURATE, LIMIT, SOLVED, tick
from pivot._core.vector cimport loops
from pivot._core.workspace cimport padded, take, take_doubles, take_ints


cdef extern from *:
    """
    #include <stdlib.h>
    #define pivot_require(condition) ((PIVOT_CHECKED && !(condition)) ? abort() : (void)0)
    """
    void pivot_require(bint condition) noexcept nogil

cdef enum:
    MOST_PENDING = 32
    DELAY_FROM = 9000  # entries; a smaller tableau is updated faster than its factors are read
    SPARSE_FROM = 48  # columns; shorter rows are not worth indexing

# Scaled entries this small are what cancellation left of a zero. Dropping them keeps sparse tableaus sparse.
cdef double DEBRIS = 1e-14
# Below this a block of the scaled tableau counts as singular.
cdef double SINGULAR = 1e-11


cdef void tableau_layout(Tableau* t, Arena* arena, int m, int n, bint tentative) noexcept nogil:
    """Take room for up to m rows and n columns. `tentative` keeps room for factors at every size."""
    t.first = padded(m)
    t.stride = padded(n)
    if t.stride % 32 == 0 and t.stride > 64:
        t.stride += 8  # or a column would fall into a few cache sets
    t.capacity = MOST_PENDING if tentative else min(MOST_PENDING, n // 8) if <double>m * n >= DELAY_FROM else 0
    t.T = take_doubles(arena, <size_t>m * t.stride)
    t.U = take_doubles(arena, <size_t>(t.capacity + 1) * t.first)
    t.V = take_doubles(arena, <size_t>(t.capacity + 1) * t.stride)
    t.variable = take_ints(arena, t.first + t.stride)
    t.slot = take_ints(arena, m + n)
    t.x = take_doubles(arena, 3 * (t.first + t.stride))
    if t.x != NULL:
        t.lo = t.x + t.first + t.stride
        t.hi = t.lo + t.first + t.stride
    t.column = take_doubles(arena, t.first)
    t.row = take_doubles(arena, t.stride)
    t.steps = take_doubles(arena, max(t.first, t.stride))
    t.keys = take_doubles(arena, t.first)
    t.index = take_ints(arena, max(t.first, t.stride))
    t.reference = take_ints(arena, m)
    t.side = <signed char*>take(arena, m + n)
    t.mask = t.norms = NULL
    t.pivots = 0


cdef void tableau_reset(Tableau* t, int m, int n) noexcept nogil:
    """Start an m by n tableau with all values zero. The caller fills T and seats the variables."""
    cdef int i
    t.m, t.n, t.pending, t.updating = m, n, 0, DELAYED
    memset(t.x, 0, 3 * (t.first + t.stride) * sizeof(double))
    if n > 0:
        for i in range(m):
            memset(row_of(t, i) + padded(n) - 8, 0, 8 * sizeof(double))


cdef void fetch_column(Tableau* t, int j) noexcept nogil:
    cdef double[MOST_PENDING] weights
    cdef const double* source = t.T + j
    cdef double* column = t.column
    cdef ptrdiff_t i, m = t.m, stride = t.stride
    pivot_require(0 <= j < t.n)
    t.fetched = j
    if m == 0:
        return
    memset(column + padded(m) - 8, 0, 8 * sizeof(double))
    for i in range(m):
        column[i] = source[i * stride]
    if t.pending:
        for i in range(t.pending):
            weights[i] = t.V[i * stride + j]
        loops.combine(t.pending, m, t.first, t.U, weights, column, NULL)


cdef void fetch_row(Tableau* t, int i) noexcept nogil:
    cdef double[MOST_PENDING] weights
    cdef int k
    pivot_require(0 <= i < t.m)
    if t.n == 0:
        return
    memset(t.row + padded(t.n) - 8, 0, 8 * sizeof(double))
    memcpy(t.row, row_of(t, i), t.n * sizeof(double))
    if t.pending:
        for k in range(t.pending):
            weights[k] = t.U[k * t.first + i]
        loops.combine(t.pending, t.n, t.stride, t.V, weights, t.row, NULL)


cdef void flush(Tableau* t) noexcept nogil:
    """Bring T up to date."""
    cdef double one = 1
    if t.pending and t.m and t.n:
        dgemm("N", "T", &t.n, &t.m, &t.pending, &one, t.V, &t.stride, t.U, &t.first, &one, t.T, &t.stride)
    t.pending = 0


cdef void multiply(Tableau* t, const double* x, double* y) noexcept nogil:
    """y = (current tableau) x"""
    cdef double[MOST_PENDING] weights
    loops.matvec(t.m, t.n, t.stride, t.T, x, y, NULL)
    if t.pending:
        loops.matvec(t.pending, t.n, t.stride, t.V, x, weights, NULL)
        loops.combine(t.pending, t.m, t.first, t.U, weights, y, NULL)


cdef void move(Tableau* t, int j, double step) noexcept nogil:
    """Change the variable of column j, the one last fetched, by `step`; the basic variables follow."""
    loops.axpy(padded(t.m), step, t.column, t.x)
    t.x[t.first + j] += step


cdef void add_sparse(Tableau* t, const double* u, const double* v) noexcept nogil:
    cdef int i, j, k, count = 0
    cdef double old, new, change
    cdef double* row
    for j in range(t.n):
        t.index[count] = j
        count += v[j] != 0
    for i in range(t.m):
        if u[i] == 0:
            continue
        row = row_of(t, i)
        if t.updating != WEIGHTED:
            for k in range(count):
                row[t.index[k]] += u[i] * v[t.index[k]]
            continue
        change = 0
        for k in range(count):
            j = t.index[k]
            old = row[j]
            row[j] = new = old + u[i] * v[j]
            change += t.mask[j] * (new * new - old * old)
        t.norms[i] = max(t.norms[i] + change, 0.0)


cdef void add_product(Tableau* t, double* u, double* v, int in_u, int in_v) noexcept nogil:
    """T += u v' by the cheapest route. Costs are rough cycles; u and v already stand in the next factor's place."""
    cdef double size = pivot_work(t)
    cdef double by_entry = 3.0 * in_u * in_v + t.n if t.n >= SPARSE_FROM else 1e300
    cdef double by_row = (0.25 if size < 4000 else 0.45 if size < 1e5 else 1.0) * in_u * t.n
    cdef bint may_wait = t.updating == DELAYED and t.capacity > 0 and size >= DELAY_FROM
    if t.updating == TENTATIVE or (may_wait and 0.12 * size + 4.0 * (t.m + t.n) < min(by_entry, by_row)):
        t.pending += 1
        if t.pending == t.capacity and t.updating == DELAYED:
            flush(t)
    elif by_entry < by_row:
        add_sparse(t, u, v)
    else:
        loops.rank1(t.m, t.n, t.stride, t.T, u, v, t.mask, t.norms if t.updating == WEIGHTED else NULL)


cdef void clear_cross(Tableau* t, int i, int j) noexcept nogil:
    cdef double* column = t.T + j
    cdef ptrdiff_t k, stride = t.stride
    memset(row_of(t, i), 0, t.n * sizeof(double))
    if t.pending:
        for k in range(t.m):
            column[k * stride] = 0
        for k in range(t.pending):
            t.U[k * t.first + i] = t.V[k * stride + j] = 0
    else:
        for k in range(t.m):
            if t.column[k] != 0:
                column[k * stride] = 0
    if t.updating == WEIGHTED:
        for k in range(t.m):
            t.norms[k] -= t.mask[j] * t.column[k] * t.column[k]
            if t.norms[k] < 0:
                t.norms[k] = 0
        t.norms[i] = 0
        t.mask[j] = t.lo[i] < t.hi[i]


cdef void exchange(Tableau* t, int i, int j) noexcept nogil:
    """The pivot: the variables of row i and column j, both just fetched, change places and keep their values."""
    cdef double* u = t.U + t.pending * t.first
    cdef double* v = t.V + t.pending * t.stride
    cdef double inverse = 1 / t.column[i]
    cdef int s = t.first + j, leaving = t.variable[i]
    pivot_require(0 <= i < t.m and 0 <= j < t.n and (t.pending < t.capacity or t.pending == 0))
    cdef int in_u = loops.thinned(t.m, 1, t.column, DEBRIS, u)
    cdef int in_v = loops.thinned(t.n, -inverse, t.row, DEBRIS * min(1.0, fabs(t.column[i])), v)
    if t.updating == TENTATIVE:
        u[i], v[j] = 1 + t.column[i], inverse - 1
    else:
        clear_cross(t, i, j)
        u[i], v[j] = 1, inverse
    add_product(t, u, v, in_u, in_v)
    seat(t, i, t.variable[s])
    seat(t, s, leaving)
    t.x[i], t.x[s] = t.x[s], t.x[i]
    t.lo[i], t.lo[s] = t.lo[s], t.lo[i]
    t.hi[i], t.hi[s] = t.hi[s], t.hi[i]
    t.pivots += 1


cdef void eliminate(Tableau* t) noexcept nogil:
    """Pivot on the last row and column, both just fetched, and drop them from later updates.

    They stay in T as they are now, which is one step of an LU factorisation.
    """
    cdef double* u = t.U + t.pending * t.first
    cdef double* v = t.V + t.pending * t.stride
    cdef double diagonal = t.column[t.m - 1]
    cdef int i
    if t.pending:
        memcpy(row_of(t, t.m - 1), t.row, t.n * sizeof(double))
        for i in range(t.m):
            row_of(t, i)[t.n - 1] = t.column[i]
    t.m -= 1
    t.n -= 1
    t.column[t.m] = t.row[t.n] = 0
    add_product(
        t, u, v, loops.thinned(t.m, 1, t.column, DEBRIS, u), loops.thinned(t.n, -1 / diagonal, t.row, DEBRIS, v))
    t.pivots += 1


cdef Outcome block_pivot(Tableau* t, const signed char* nonbasic, Budget* budget) noexcept nogil:
    """Reach the basis of the variables whose flag is zero, with partial pivoting.

    From a freshly filled tableau this is a refactorisation. INACCURATE means that the basis is singular;
    the tableau is then valid for as much of it as could enter.
    """
    cdef Outcome outcome = SOLVED
    cdef int i, j, best
    cdef double size
    for j in range(t.n):
        if nonbasic[t.variable[t.first + j]]:
            continue
        if not tick(budget, pivot_work(t)):
            return LIMIT
        fetch_column(t, j)
        best, size = -1, SINGULAR * max(1.0, 0.01 * loops.largest(t.m, t.column))
        for i in range(t.m):
            if fabs(t.column[i]) > size and nonbasic[t.variable[i]]:
                best, size = i, fabs(t.column[i])
        if best < 0:
            outcome = INACCURATE
            continue
        fetch_row(t, best)
        exchange(t, best, j)
    return outcome
