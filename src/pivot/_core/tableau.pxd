from libc.stddef cimport ptrdiff_t

from pivot._core.budget cimport Budget, Outcome
from pivot._core.workspace cimport Arena


cdef enum Updating:
    DELAYED  # large dense pivots wait as low-rank factors and reach T in one matrix product
    WEIGHTED  # every pivot reaches T at once and renews the norms of the rows it changes
    TENTATIVE  # pivots stay factors and T is untouched, so `pending = 0` takes them back

# Basic variables change by (T + U'V) times the change in the nonbasic ones.
# Each variable sits in a slot: slot i < m is row i, and slot first + j is column j.
ctypedef struct Tableau:
    int m, n, first, stride
    double* T
    int* variable  # by slot
    int* slot  # by variable
    double* x  # by slot: the value, and its bounds
    double* lo
    double* hi
    double* column  # the last one fetched, and its index
    int fetched
    double* row
    double* steps  # scratch for ratio tests
    double* keys
    int* index
    int pending, capacity
    double* U
    double* V
    Updating updating
    double* mask  # WEIGHTED: 1 for each column that counts in `norms`
    double* norms
    double slack  # how far a value may stray beyond its bound
    double tiny  # the smallest entry that may be a pivot
    int* reference  # lexicographic rule: the variables whose bounds are perturbed, in order
    signed char* side  # by variable: -1 if it left the basis falling, 1 if rising
    long long pivots

cdef void tableau_layout(Tableau* t, Arena* arena, int m, int n, bint tentative) noexcept nogil
cdef void tableau_reset(Tableau* t, int m, int n) noexcept nogil
cdef void fetch_column(Tableau* t, int j) noexcept nogil
cdef void fetch_row(Tableau* t, int i) noexcept nogil
cdef void flush(Tableau* t) noexcept nogil
cdef void multiply(Tableau* t, const double* x, double* y) noexcept nogil
cdef void move(Tableau* t, int j, double step) noexcept nogil
cdef void exchange(Tableau* t, int i, int j) noexcept nogil
cdef void eliminate(Tableau* t) noexcept nogil
cdef Outcome block_pivot(Tableau* t, const signed char* nonbasic, Budget* budget) noexcept nogil


cdef inline double* row_of(Tableau* t, int i) noexcept nogil:
    return t.T + <ptrdiff_t>i * t.stride


cdef inline double entry(Tableau* t, int i, int j) noexcept nogil:
    cdef double value = row_of(t, i)[j]
    cdef int k
    for k in range(t.pending):
        value += t.U[k * t.first + i] * t.V[k * t.stride + j]
    return value


cdef inline bint is_basic(Tableau* t, int variable) noexcept nogil:
    return t.slot[variable] < t.first


cdef inline void seat(Tableau* t, int slot, int variable) noexcept nogil:
    t.variable[slot] = variable
    t.slot[variable] = slot


cdef inline double pivot_work(Tableau* t) noexcept nogil:
    return <double>t.m * t.n
