"""Ratio tests: how far a nonbasic variable can move, and which variable stops it. `tableau.pxd` shows a whole step.

Every variable has two bounds, either of which may be infinite. A step is the distance that the moving variable
covers, and is never negative: a basic variable that is already past a bound, and would go further, blocks at zero.
A row with a negligible entry (see `pivot_threshold`) never blocks.

Rows are *tied* if each meets its bound before any row has passed one by more than `t.slack`. A `Rule` chooses among
them. To add one, name it in the enum and give it a branch in `blocking_row`, where the tied rows are those with
`t.steps[i] <= limit`. Two things there hold for every rule unless its branch says otherwise. The moving variable's own
bound wins a tie before any rule is asked, as it needs no pivot. And a tied row whose pivot is below `weak` should be
passed over, which trades a rule's guarantee against cycling for stability; `cycling.pxd` notices if that goes wrong.
"""

from pivot._core.tableau cimport Tableau


cdef enum Rule:
    MINIMUM  # the textbook test: no slack, and the largest pivot among exact ties
    HARRIS  # the largest pivot among the ties; the most stable, but it can cycle
    LEXICOGRAPHIC  # the first to block once the bounds are perturbed, so no basis repeats; needs `perturb_basis`

# What stands in place of a row.
cdef enum:
    UNBLOCKED = -1  # nothing blocks: the edge is a ray
    OWN_BOUND = -2  # the moving variable meets its other bound first, so no pivot is due
    NO_ROW = -1  # as `preferred`: none is


# Harris's two passes on any n values x + step * sign * a within [lo, hi], so the dual method can use it on a row.
# Sets `limit` to the longest step at which no value is more than `slack` past a bound, and `steps` to the step at
# which each meets its own. Returns the index of the largest |a| that blocks by `limit`, or UNBLOCKED.
# Entries up to `least_pivot` are ignored. All five arrays are padded to a multiple of eight entries, `a` with zeros.
cdef int harris(
    int n, const double* a, double sign, const double* x, const double* lo, const double* hi,
    double slack, double least_pivot, double* steps, double* limit) noexcept nogil

# The size up to which an entry of this row or column of the tableau may not be a pivot.
cdef double pivot_threshold(Tableau* t, int length, const double* entries) noexcept nogil

# Start the lexicographic rule at this basis: relax the bounds of its k-th variable by a symbolic epsilon^k.
cdef void perturb_basis(Tableau* t) noexcept nogil

# What stops the variable of the fetched column: a row, OWN_BOUND or UNBLOCKED. It moves up if `direction` is 1 and
# down if it is -1, and is `reach` from its own bound. The row `preferred` wins any tie with other rows, unless its
# pivot is negligible beside theirs. Nothing moves, and each row's step is left in `t.steps`.
cdef int blocking_row(Tableau* t, double direction, double reach, Rule rule, int preferred) noexcept nogil

# Fetch column j, move its variable until something blocks it, and return what did, as `blocking_row` does.
# The blocking variable ends exactly on its bound, which `t.side` records. If it was already past it, nothing moves,
# so that the values stay consistent. Along a ray nothing moves either. The caller makes the pivot.
cdef int advance(Tableau* t, int j, double direction, Rule rule, int preferred) noexcept nogil
