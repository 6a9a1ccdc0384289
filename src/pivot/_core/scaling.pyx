"""Row and column scales, always powers of two so that scaling rounds nothing."""

from libc.math cimport INFINITY, fabs, lrint
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from pivot._core.vector cimport loops
from pivot._core.workspace cimport doubles, extent, new_doubles
from pivot._core.yardstick cimport ROUNDED_ZERO

# Row and column maxima within this ratio need one common factor only; beyond the next, maxima mislead.
cdef double EVEN = 32, UNEVEN = 4000
# Exponents that change by less than this have settled, as they are rounded to whole numbers in the end.
cdef double SETTLED = 0.1

cdef enum:
    SWEEPS_WITHOUT_BORDERS = 6
    SWEEPS = 40
    FAR_BITS = 24  # an entry of a border is far if its exponent exceeds the least by more than this

ctypedef struct Nonzero:
    int column
    int exponent

# The exponents of a matrix, row by row, and the entries of its borders that count.
ctypedef struct Logarithms:
    int m, n
    Nonzero* nonzeros
    double* length  # by row: its number of nonzeros
    double* right
    double* height  # by column, likewise
    double* top
    double* total  # scratch


cdef inline int exponent(double x) noexcept nogil:
    cdef int64_t word
    memcpy(&word, &x, 8)
    return ((word >> 52) & 2047) - 1023


cdef inline double two_to(long e) noexcept nogil:
    cdef int64_t word = <int64_t>(max(-500, min(500, e)) + 1023) << 52
    cdef double x
    memcpy(&x, &word, 8)
    return x


cdef double border_shift(const double* border, const double* shift, int n) noexcept nogil:
    cdef int i, count = 0
    cdef double total = 0
    for i in range(n):
        if border[i] != 0:
            total -= exponent(border[i]) + shift[i]
            count += 1
    return total / max(count, 1)


cdef void copy_near(const double* border, const double* shift, int n, double* near) noexcept nogil:
    """Copy the entries of a border that may set a scale: not those that are far, nor what rounding left of a zero."""
    cdef int i, count = 0
    cdef double least = INFINITY
    for i in range(n if border != NULL else 0):
        if fabs(border[i]) < INFINITY and fabs(border[i]) > ROUNDED_ZERO:
            least = min(least, exponent(border[i]) + shift[i])
            count += 1
    for i in range(n if border != NULL else 0):
        if fabs(border[i]) < INFINITY and (count == 0 or fabs(border[i]) > ROUNDED_ZERO):
            near[i] = border[i] if exponent(border[i]) + shift[i] <= least + FAR_BITS else 0


cdef void balance(Logarithms* g, int sweeps, double* r, double* c) noexcept nogil:
    """Improve the exponents r and c by turns, each to the least squares of the scaled logarithms."""
    cdef Nonzero* next
    cdef double value, change, right = border_shift(g.right, r, g.m), top = border_shift(g.top, c, g.n)
    cdef int i, j, k, sweep
    for sweep in range(sweeps):
        next, change = g.nonzeros, 0
        memset(g.total, 0, g.n * sizeof(double))
        for i in range(g.m):
            value = exponent(g.right[i]) + right if g.right[i] != 0 else 0
            for k in range(<int>g.length[i]):
                value += next[k].exponent + c[next[k].column]
            r[i] = -value / max(g.length[i] + (g.right[i] != 0), 1.0)
            for k in range(<int>g.length[i]):
                g.total[next[k].column] += next[k].exponent + r[i]
            next += <int>g.length[i]
        for j in range(g.n):
            value = g.total[j] + (exponent(g.top[j]) + top if g.top[j] != 0 else 0)
            value = -value / max(g.height[j] + (g.top[j] != 0), 1.0)
            change = max(change, fabs(value - c[j]))
            c[j] = value
        right, top = border_shift(g.right, r, g.m), border_shift(g.top, c, g.n)
        if change < SETTLED and sweep > 0:
            return


cdef void geometric(Bordered a, double* r, double* c, double* work, Nonzero* nonzeros) noexcept nogil:
    """Least squares on the logarithms (Curtis and Reid), which undoes any diagonal scaling of the data.

    The matrix goes first, alone: only once it is balanced can a big-M in a border be told from a change of units.
    """
    cdef double* by_column = work + 2 * a.m
    cdef Logarithms g = Logarithms(
        a.m, a.n, nonzeros, work, work + a.m, by_column, by_column + a.n, by_column + 2 * a.n)
    cdef int i, j
    memset(work, 0, (2 * a.m + 3 * a.n) * sizeof(double))
    memset(r, 0, a.m * sizeof(double))
    memset(c, 0, a.n * sizeof(double))
    for i in range(a.m):
        for j in range(a.n):
            if a.A[i * a.ld + j] != 0:
                nonzeros[0] = Nonzero(j, exponent(a.A[i * a.ld + j]))
                nonzeros += 1
                g.length[i] += 1
                g.height[j] += 1
    balance(&g, SWEEPS_WITHOUT_BORDERS, r, c)
    copy_near(a.right, r, a.m, g.right)
    copy_near(a.top, c, a.n, g.top)
    balance(&g, SWEEPS, r, c)
    for i in range(a.m):
        r[i] = two_to(lrint(r[i]))
    for j in range(a.n):
        c[j] = two_to(lrint(c[j]))


cdef double spread(const double* maxima, int n, double* most) noexcept nogil:
    cdef double least = INFINITY, best = 0
    cdef int i
    for i in range(n):
        if maxima[i] > 0:
            least, best = min(least, maxima[i]), max(best, maxima[i])
    most[0] = best
    return best / least


cdef bint has_faint_diagonal(Bordered a, double largest) noexcept nogil:
    """The conditions of a QP whose rows are in far larger units than its objective have even maxima all the same."""
    cdef double diagonal = 0
    cdef int i
    for i in range(a.n if a.m == a.n else 0):
        diagonal = max(diagonal, fabs(a.A[i * a.ld + i]))
    return 0 < UNEVEN * diagonal < largest


cdef bint equilibrate(Bordered a, Scaling how, double* r, double* c, double* work, void* scratch) noexcept nogil:
    """Find r and c that bring the largest entry of each row and column of diag(r) A diag(c) near one.

    `work` holds 2m + 3n doubles, and `scratch` m n.
    Returns whether the first, quick way sufficed, which does not look at the borders.
    """
    cdef int i, _sweep
    cdef double most, ratio
    for i in range(a.m):
        r[i] = 1
    for i in range(a.n):
        c[i] = 1
    loops.maxima(a.m, a.n, a.ld, a.A, r, c, work, work + a.m)
    ratio = spread(work, a.m + a.n, &most)
    cdef bint uneven = ratio > UNEVEN or has_faint_diagonal(a, most)
    cdef bint even = not uneven and how == USUAL
    if uneven != (how == OTHER):
        geometric(a, r, c, work, <Nonzero*>scratch)
        loops.maxima(a.m, a.n, a.ld, a.A, r, c, work, work + a.m)
        ratio = spread(work, a.m + a.n, &most)
    for _sweep in range(10):
        if ratio <= EVEN:
            break
        for i in range(a.m):
            r[i] *= two_to(-(exponent(work[i]) >> 1)) if work[i] > 0 else 1
        for i in range(a.n):
            c[i] *= two_to(-(exponent(work[a.m + i]) >> 1)) if work[a.m + i] > 0 else 1
        loops.maxima(a.m, a.n, a.ld, a.A, r, c, work, work + a.m)
        ratio = spread(work, a.m + a.n, &most)
    if most > 0:
        most = two_to(-(exponent(most) >> 1))
        for i in range(a.m):
            r[i] *= most
        for i in range(a.n):
            c[i] *= most
    return even


def scales(A, right=None, top=None, bint other=False):
    """The row and column scales of a dense matrix."""
    cdef int m = extent(A, 0), n = extent(A, 1)
    cdef Py_ssize_t size = <Py_ssize_t>m * n
    r, c, work = new_doubles(NULL, m), new_doubles(NULL, n), new_doubles(NULL, 3 * (m + n) + size)
    cdef double* scratch = doubles(work, 3 * (m + n) + size)
    equilibrate(
        Bordered(m, n, n, doubles(A, size), doubles(right, m), doubles(top, n)), OTHER if other else USUAL,
        doubles(r, m), doubles(c, n), scratch, scratch + 3 * (m + n))
    return r, c
