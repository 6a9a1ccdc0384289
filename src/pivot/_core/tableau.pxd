"""The condensed tableau that every pivoting method here works on. `ratio.pxd` has the ratio tests.

Layout
------
There are m + n variables, numbered by the caller: m basic ones, each with a row, and n nonbasic ones, each with a
column. Each sits in a *slot*: slot i < m is row i, and slot `first` + j is column j. Values and bounds are stored by
slot, so that a ratio test reads them as contiguous vectors. The slots from m to `first` are padding.

The current tableau is T + U'V, where each of the `pending` rows of U and V is a pivot that has not yet reached T.
Read it with `entry`, `fetch_row`, `fetch_column` or `multiply`. `row_of` shows it only while nothing is pending.

Invariants
----------
- `slot` and `variable` are each other's inverse.
- A change in the nonbasic values changes the basic ones by the current tableau times that change. There is no column
  of constants: `x` carries them, so a nonbasic variable may rest anywhere, and need not be on a bound.
- The padding of T's rows, of `column` and of `row` is zero, up to the next multiple of eight entries.
- The data are scaled so that entries are of order 1. Thresholds on entries rely on that.

One step of a method
--------------------
A pivot rule chooses the column j and the direction in which its variable moves. The rest is common to all::

    row = advance(t, j, direction, LEXICOGRAPHIC, NO_ROW)  # fetch column j, and move until something blocks
    if row >= 0:
        fetch_row(t, row)
        exchange(t, row, j)

A dual rule chooses the row, calls `fetch_row` and `harris`, and then `fetch_column`, `move` and `exchange`.
"""

from libc.stddef cimport ptrdiff_t

from pivot._core.budget cimport Budget, Outcome
from pivot._core.workspace cimport Arena


cdef enum:
    MOST_PENDING = 32  # the largest `capacity`

# How a pivot reaches T. It may be changed between pivots, but to WEIGHTED only while nothing is pending.
cdef enum Updating:
    DELAYED  # large dense pivots wait as low-rank factors and reach T in one matrix product
    WEIGHTED  # every pivot reaches T at once and renews the norms of the rows it changes
    TENTATIVE  # pivots stay factors and T is untouched, so `pending = 0` takes them back; the caller heeds `capacity`

ctypedef struct Tableau:
    int m  # rows
    int n  # columns
    int first  # the slot of column 0, and the distance between the rows of U
    int stride  # the distance between the rows of T, and of V
    double* T
    long long pivots  # made since the layout

    int* variable  # by slot
    int* slot  # by variable
    double* x  # by slot: the values. `lo` and `hi` follow them in one block
    double* lo
    double* hi

    double* column  # the last one fetched
    int fetched  # its index
    double* row  # the last one fetched

    Updating updating
    int pending
    int capacity  # the most pivots that can be pending
    double* U
    double* V
    # Only for WEIGHTED, whose user provides the memory.
    double* mask  # by column: 1 if it counts in `norms`, and 0 if its variable is fixed
    double* norms  # by row: its squared length

    # For the ratio tests. The caller sets `slack`, `least_pivot` and the first `side` of each variable.
    double slack  # how far a value may stray beyond its bound
    double least_pivot  # the smallest entry that may be a pivot
    int* reference  # lexicographic rule: the variables whose bounds are perturbed, in order
    signed char* side  # by variable: -1 if it last met a bound falling, 1 if rising
    double* steps  # by row: the step at which it blocked in the last ratio test
    double* keys  # scratch
    int* index  # scratch


# Take room for up to m rows and n columns. `tentative` keeps room for pending pivots at every size.
cdef void tableau_layout(Tableau* t, Arena* arena, int m, int n, bint tentative) noexcept nogil

# Start an m by n tableau, DELAYED, with all values and bounds zero. The caller fills T and seats the variables.
cdef void tableau_reset(Tableau* t, int m, int n) noexcept nogil

# Copy a column of the current tableau to `t.column`, or a row to `t.row`. A pivot outdates both.
cdef void fetch_column(Tableau* t, int j) noexcept nogil
cdef void fetch_row(Tableau* t, int i) noexcept nogil

# Add the pending pivots to T. The current tableau stays the same, and `norms` are not renewed.
cdef void flush(Tableau* t) noexcept nogil

# y = (current tableau) x, for x by column and y by row.
cdef void multiply(Tableau* t, const double* x, double* y) noexcept nogil

# Change the variable of column j, which must be the one last fetched, by `step`. The basic variables follow.
cdef void move(Tableau* t, int j, double step) noexcept nogil

# The pivot: the variables of row i and column j change places, and keep their values and bounds.
# That row and that column must be the ones last fetched, and their common entry must not be zero.
cdef void exchange(Tableau* t, int i, int j) noexcept nogil

# One step of an LU factorisation: pivot on the last row and column, both just fetched, and lower m and n by one.
# That row and that column stay in T as they are now.
cdef void eliminate(Tableau* t) noexcept nogil

# Reach the basis of the variables whose flag in `nonbasic` is zero, with partial pivoting. Values do not change.
# From a freshly filled tableau this is a refactorisation. Returns SOLVED, LIMIT, or INACCURATE if that basis is
# singular: the tableau is then valid for as much of it as could enter.
cdef Outcome block_pivot(Tableau* t, const signed char* nonbasic, Budget* budget) noexcept nogil


cdef inline double* row_of(Tableau* t, int i) noexcept nogil:
    """Row i of T, without the pending pivots."""
    return t.T + <ptrdiff_t>i * t.stride


cdef inline double entry(Tableau* t, int i, int j) noexcept nogil:
    """How fast the variable of row i changes with that of column j."""
    cdef double value = row_of(t, i)[j]
    cdef int k
    for k in range(t.pending):
        value += t.U[k * t.first + i] * t.V[k * t.stride + j]
    return value


cdef inline bint is_basic(Tableau* t, int variable) noexcept nogil:
    return t.slot[variable] < t.first


cdef inline void seat(Tableau* t, int slot, int variable) noexcept nogil:
    """Record that this variable is in this slot. No value or entry moves."""
    t.variable[slot] = variable
    t.slot[variable] = slot


cdef inline double pivot_work(Tableau* t) noexcept nogil:
    """The operations of one dense pivot, to charge to a budget."""
    return <double>t.m * t.n
