"""Row and column scales, always powers of two so that scaling rounds nothing."""

from libc.math cimport INFINITY, fabs, lrint
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from pivot.vector cimport loops
from pivot.workspace cimport doubles, extent, new_doubles

# Row and column maxima within this ratio need one common factor only; beyond the next, maxima mislead.
cdef double EVEN = 32, UNEVEN = 4000

ctypedef struct Nonzero:
    int column
    int exponent


cdef inline int exponent(double x) noexcept nogil:
    cdef int64_t word
    memcpy(&word, &x, 8)
    return ((word >> 52) & 2047) - 1023


cdef inline double two_to(long e) noexcept nogil:
    cdef int64_t word = <int64_t>(max(-500, min(500, e)) + 1023) << 52
    cdef double x
    memcpy(&x, &word, 8)
    return x


cdef inline bint counts(const double* border, int i) noexcept nogil:
    return border != NULL and 0 < fabs(border[i]) < far()


cdef double border_shift(const double* border, const double* shift, int n) noexcept nogil:
    cdef int i, count = 0
    cdef double total = 0
    for i in range(n):
        if counts(border, i):
            total -= exponent(border[i]) + shift[i]
            count += 1
    return total / max(count, 1)


cdef void geometric(Bordered a, double* r, double* c, double* work, Nonzero* nonzeros) noexcept nogil:
    """Least squares on the logarithms (Curtis and Reid), which undoes any diagonal scaling of the data."""
    cdef double* length = work
    cdef double* height = work + a.m
    cdef double* total = height + a.n
    cdef Nonzero* next = nonzeros
    cdef double value, change, right = 0, top = 0
    cdef int i, j, k, _sweep
    memset(work, 0, (a.m + a.n) * sizeof(double))
    memset(r, 0, a.m * sizeof(double))
    memset(c, 0, a.n * sizeof(double))
    for i in range(a.m):
        for j in range(a.n):
            if a.A[i * a.ld + j] != 0:
                next[0] = Nonzero(j, exponent(a.A[i * a.ld + j]))
                next += 1
                length[i] += 1
                height[j] += 1
    for _sweep in range(40):
        next, change = nonzeros, 0
        memset(total, 0, a.n * sizeof(double))
        for i in range(a.m):
            value = exponent(a.right[i]) + right if counts(a.right, i) else 0
            for k in range(<int>length[i]):
                value += next[k].exponent + c[next[k].column]
            r[i] = -value / max(length[i] + counts(a.right, i), 1.0)
            for k in range(<int>length[i]):
                total[next[k].column] += next[k].exponent + r[i]
            next += <int>length[i]
        for j in range(a.n):
            value = total[j] + (exponent(a.top[j]) + top if counts(a.top, j) else 0)
            value = -value / max(height[j] + counts(a.top, j), 1.0)
            change = max(change, fabs(value - c[j]))
            c[j] = value
        right, top = border_shift(a.right, r, a.m), border_shift(a.top, c, a.n)
        if change < 0.1 and _sweep > 0:
            break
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


cdef bint equilibrate(
    Bordered a, Scaling how, double* r, double* c, double* row_norm, double* work, void* scratch,
) noexcept nogil:
    """Find r and c that bring the largest entry of each row and column of diag(r) A diag(c) near one.

    `row_norm` receives the row maxima of A itself. `work` holds m + 2n doubles, and `scratch` m n.
    Returns whether the first, quick way sufficed, which does not look at the borders.
    """
    cdef int i, _sweep
    cdef double most, ratio
    for i in range(a.m):
        r[i] = 1
    for i in range(a.n):
        c[i] = 1
    loops.maxima(a.m, a.n, a.ld, a.A, r, c, work, work + a.m)
    memcpy(row_norm, work, a.m * sizeof(double))
    ratio = spread(work, a.m + a.n, &most)
    cdef bint even = ratio <= UNEVEN and how == USUAL
    if (ratio > UNEVEN) != (how == OTHER):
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
    r, c, work = new_doubles(NULL, m), new_doubles(NULL, n), new_doubles(NULL, 2 * (m + n) + size)
    cdef double* scratch = doubles(work, 2 * (m + n) + size)
    equilibrate(
        Bordered(m, n, n, doubles(A, size), doubles(right, m), doubles(top, n)), OTHER if other else USUAL,
        doubles(r, m), doubles(c, n), scratch, scratch + m, scratch + 2 * (m + n))
    return r, c
