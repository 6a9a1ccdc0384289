"""Row and column scales of a dense matrix, always powers of two so that scaling rounds nothing.

A badly scaled matrix is first balanced by geometric means, as in Curtis and Reid, "On the automatic scaling of matrices
for Gaussian elimination". Then the largest entries of the rows and columns are evened out, as in Ruiz, "A scaling
algorithm to equilibrate both rows and columns norms in matrices".
"""

from libc.math cimport INFINITY, fabs, lrint
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from pivot._core.vector cimport loops
from pivot._core.workspace cimport doubles, extent, new_doubles
from pivot._core.yardstick cimport ROUNDED_ZERO

# Row and column maxima within this ratio need one common factor only.
cdef double EVEN = 32
# Beyond this ratio, maxima mislead, and geometric means go first.
cdef double UNEVEN = 4000
# Exponents that change by less than this have settled, as they are rounded to whole numbers in the end.
cdef double SETTLED = 0.1

cdef enum:
    SWEEPS_WITHOUT_BORDERS = 6  # by geometric means, enough to tell which entries of a border are far
    SWEEPS_WITH_BORDERS = 40
    RUIZ_SWEEPS = 10  # each about halves the logarithm of the ratio between the maxima
    FAR_BITS = 24  # an entry of a border is far if its exponent exceeds the least by more than this
    LARGEST_EXPONENT = 500  # of one factor, so that the product of two is finite

# The layout of a double.
cdef enum:
    FRACTION_BITS = 52
    EXPONENT_MASK = 2047
    EXPONENT_BIAS = 1023

ctypedef struct Range:
    double least
    double most

ctypedef struct Nonzero:
    int column
    int exponent

# The exponents of a matrix, row by row, and the entries of its borders that count. The others are zero here.
ctypedef struct Logarithms:
    int m
    int n
    Nonzero* nonzeros
    double* row_count  # of nonzeros
    double* right
    double* column_count
    double* top
    double* column_sum  # scratch


cdef inline int exponent(double x) noexcept nogil:
    """The floor of log2 |x|."""
    cdef int64_t word
    memcpy(&word, &x, sizeof(double))
    return ((word >> FRACTION_BITS) & EXPONENT_MASK) - EXPONENT_BIAS


cdef inline double power_of_two(long e) noexcept nogil:
    cdef long largest = LARGEST_EXPONENT
    cdef int64_t word = <int64_t>(max(-largest, min(largest, e)) + EXPONENT_BIAS) << FRACTION_BITS
    cdef double x
    memcpy(&x, &word, sizeof(double))
    return x


cdef inline double inverse_root(double x) noexcept nogil:
    """A power of two near 1 / sqrt(x); 1 for zero."""
    return power_of_two(-(exponent(x) >> 1)) if x > 0 else 1


# ---- Geometric means. Here r and c are exponents. ----

cdef Logarithms logarithms_of(Bordered* a, double* work, Nonzero* nonzeros) noexcept nogil:
    """Those of the matrix, with no borders yet."""
    cdef double* by_column = work + 2 * a.m
    cdef Logarithms logs = Logarithms(
        m=a.m, n=a.n, nonzeros=nonzeros, row_count=work, right=work + a.m,
        column_count=by_column, top=by_column + a.n, column_sum=by_column + 2 * a.n)
    cdef size_t count = 0
    cdef double value
    cdef int i, j
    memset(work, 0, (2 * a.m + 3 * a.n) * sizeof(double))
    for i in range(a.m):
        for j in range(a.n):
            value = a.A[i * a.ld + j]
            if value != 0:
                nonzeros[count] = Nonzero(column=j, exponent=exponent(value))
                count += 1
                logs.row_count[i] += 1
                logs.column_count[j] += 1
    return logs


cdef double border_shift(const double* border, const double* shift, int n) noexcept nogil:
    """A border is one more column or row, with a scale of its own. This is the best exponent for it."""
    cdef double total = 0
    cdef int count = 0
    cdef int i
    for i in range(n):
        if border[i] != 0:
            total -= exponent(border[i]) + shift[i]
            count += 1
    return total / max(count, 1)


cdef void copy_near(const double* border, const double* shift, int n, double* near) noexcept nogil:
    """Copy the entries of a border that may set a scale: not far ones, and rounded zeros only if they are alone."""
    cdef double least = INFINITY
    cdef int i
    if border == NULL:
        return
    for i in range(n):
        if ROUNDED_ZERO < fabs(border[i]) < INFINITY:
            least = min(least, exponent(border[i]) + shift[i])
    cdef double negligible = ROUNDED_ZERO if least < INFINITY else 0
    for i in range(n):
        if negligible < fabs(border[i]) < INFINITY and exponent(border[i]) + shift[i] <= least + FAR_BITS:
            near[i] = border[i]


cdef inline void balance_rows(Logarithms* logs, double* r, const double* c) noexcept nogil:
    """Make the mean scaled exponent of each row zero, and add up what that leaves in each column."""
    cdef double right_shift = border_shift(logs.right, r, logs.m)
    cdef Nonzero* row = logs.nonzeros
    cdef bint has_border
    cdef double total
    cdef int i, k, length
    memset(logs.column_sum, 0, logs.n * sizeof(double))
    for i in range(logs.m):
        length = <int>logs.row_count[i]
        has_border = logs.right[i] != 0
        total = exponent(logs.right[i]) + right_shift if has_border else 0
        for k in range(length):
            total += row[k].exponent + c[row[k].column]
        r[i] = -total / max(length + has_border, 1)
        for k in range(length):
            logs.column_sum[row[k].column] += row[k].exponent + r[i]
        row += length


cdef inline double balance_columns(Logarithms* logs, double* c) noexcept nogil:
    """Likewise for each column, from those sums. Returns the largest change."""
    cdef double top_shift = border_shift(logs.top, c, logs.n)
    cdef double change = 0
    cdef bint has_border
    cdef double total, shift
    cdef int j
    for j in range(logs.n):
        has_border = logs.top[j] != 0
        total = logs.column_sum[j] + (exponent(logs.top[j]) + top_shift if has_border else 0)
        shift = -total / max(logs.column_count[j] + has_border, 1.0)
        change = max(change, fabs(shift - c[j]))
        c[j] = shift
    return change


cdef void balance(Logarithms* logs, int sweeps, double* r, double* c) noexcept nogil:
    """Improve r and c by turns, each to the least squares of the scaled logarithms."""
    cdef int sweep
    for sweep in range(sweeps):
        balance_rows(logs, r, c)
        if balance_columns(logs, c) < SETTLED and sweep > 0:
            return


cdef void curtis_reid(Bordered* a, double* r, double* c, double* work, void* scratch) noexcept nogil:
    """Set the scales r and c by least squares on the logarithms, which undoes any diagonal scaling of the data.

    The matrix goes first, alone: only once it is balanced can a big-M in a border be told from a change of units.
    """
    cdef Logarithms logs = logarithms_of(a, work, <Nonzero*>scratch)
    cdef int i, j
    memset(r, 0, a.m * sizeof(double))
    memset(c, 0, a.n * sizeof(double))
    balance(&logs, SWEEPS_WITHOUT_BORDERS, r, c)
    copy_near(a.right, r, a.m, logs.right)
    copy_near(a.top, c, a.n, logs.top)
    balance(&logs, SWEEPS_WITH_BORDERS, r, c)
    for i in range(a.m):
        r[i] = power_of_two(lrint(r[i]))
    for j in range(a.n):
        c[j] = power_of_two(lrint(c[j]))


# ---- Maxima. They are kept in one vector: those of the m rows, then those of the n columns. ----

cdef Range measure(Bordered* a, const double* r, const double* c, double* maxima) noexcept nogil:
    """Set the maxima of the scaled matrix, and return the range of those that are not zero."""
    cdef Range sizes = Range(least=INFINITY, most=0)
    cdef int k
    loops.maxima(a.m, a.n, a.ld, a.A, r, c, maxima, maxima + a.m)
    for k in range(a.m + a.n):
        if maxima[k] > 0:
            sizes.least = min(sizes.least, maxima[k])
            sizes.most = max(sizes.most, maxima[k])
    return sizes


cdef inline double largest_on_diagonal(Bordered* a) noexcept nogil:
    cdef double largest = 0
    cdef int i
    for i in range(a.m):
        largest = max(largest, fabs(a.A[i * a.ld + i]))
    return largest


cdef inline bint is_badly_scaled(Bordered* a, Range sizes) noexcept nogil:
    if sizes.most / sizes.least > UNEVEN:
        return True
    # The conditions of a QP whose rows are in far larger units than its objective have even maxima all the same.
    # Their faint diagonal gives them away.
    return a.m == a.n and 0 < UNEVEN * largest_on_diagonal(a) < sizes.most


cdef inline void ruiz(Bordered* a, Range sizes, double* r, double* c, double* maxima) noexcept nogil:
    """From the present maxima and their range, improve r and c until the maxima are even and the largest is near 1."""
    cdef int i, j, _sweep
    for _sweep in range(RUIZ_SWEEPS):
        if sizes.most / sizes.least <= EVEN:
            break
        for i in range(a.m):
            r[i] *= inverse_root(maxima[i])
        for j in range(a.n):
            c[j] *= inverse_root(maxima[a.m + j])
        sizes = measure(a, r, c, maxima)
    cdef double common = inverse_root(sizes.most)
    for i in range(a.m):
        r[i] *= common
    for j in range(a.n):
        c[j] *= common


cdef bint equilibrate(Bordered a, Scaling how, double* r, double* c, double* work, void* scratch) noexcept nogil:
    cdef int i, j
    for i in range(a.m):
        r[i] = 1
    for j in range(a.n):
        c[j] = 1
    cdef Range sizes = measure(&a, r, c, work)
    cdef bint by_means = is_badly_scaled(&a, sizes)
    if how == OTHER:
        by_means = not by_means
    if by_means:
        curtis_reid(&a, r, c, work, scratch)
        sizes = measure(&a, r, c, work)
    ruiz(&a, sizes, r, c, work)
    return how == USUAL and not by_means


def scales(A, right=None, top=None, bint other=False):
    """Powers of two r and c that bring the largest entry of each row and column of diag(r) A diag(c) near one.

    Parameters
    ----------
    A : (m, n) C-contiguous float64 ndarray
    right : (m,) ndarray, optional
    top : (n,) ndarray, optional
        If A is badly scaled, ``r * right`` and ``c * top`` are each made even too, but for their far entries.
    other : bool, optional
        Make the opposite choice about geometric means, for a second attempt.

    Returns
    -------
    r : (m,) ndarray
    c : (n,) ndarray
    """
    cdef int m = extent(A, 0)
    cdef int n = extent(A, 1)
    cdef Py_ssize_t entries = <Py_ssize_t>m * n
    cdef Py_ssize_t work_size = 2 * <Py_ssize_t>m + 3 * <Py_ssize_t>n
    cdef Bordered a = Bordered(m=m, n=n, ld=n, A=doubles(A, entries), right=doubles(right, m), top=doubles(top, n))
    r = new_doubles(NULL, m)
    c = new_doubles(NULL, n)
    memory = new_doubles(NULL, work_size + entries)
    cdef double* work = doubles(memory, work_size + entries)
    equilibrate(a, OTHER if other else USUAL, doubles(r, m), doubles(c, n), work, work + work_size)
    return r, c
