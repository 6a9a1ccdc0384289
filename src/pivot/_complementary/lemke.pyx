"""Lemke's method for the mixed LCP, from any complementary basis.

Source: Lemke, "Bimatrix equilibrium points and mathematical programming".
"""

from libc.math cimport INFINITY

from pivot._complementary.basis cimport (
    ABSENT, AT_LOWER, artificial_variable, column_of, complement, is_z, pivot_out, record_ray, set_state, settle,
    violation,
)
from pivot._core.budget cimport LIMIT, RAY, SOLVED, STALLED, spend
from pivot._core.cycling cimport Watch, note, stalled, watch_for
from pivot._core.ratio cimport LEXICOGRAPHIC, OWN_BOUND, UNBLOCKED, advance, perturb_basis
from pivot._core.tableau cimport Tableau, is_basic, pivot_work, row_of
from pivot._core.vector cimport loops

# The artificial variable starts at this many times the least level that makes every row feasible, so that the first
# step is an ordinary ratio test from a point strictly inside the bounds.
cdef double HEADROOM = 1.5


cdef inline double covering_rate(Lcp* lcp, const double* covering, int variable) noexcept nogil:
    """The scaled entry of the covering vector for this variable's row."""
    if covering == NULL:
        return 1
    if is_z(lcp, variable):
        return covering[variable] / lcp.column_scale[variable]
    return covering[variable - lcp.n] * lcp.row_scale[variable - lcp.n]


cdef inline double inward_rate(Tableau* tableau, int row, double rate, double level) noexcept nogil:
    """The rate, with its sign, at which the artificial variable takes this row inside its bounds by `level`."""
    cdef double lo = tableau.lo[row]
    cdef double hi = tableau.hi[row]
    if lo == -INFINITY:
        return 0 if hi == INFINITY else -rate
    if not hi < INFINITY:
        return rate
    # A row with two bounds cannot be pushed one way for ever: aim it at a point between them.
    cdef double margin = min(0.5 * (hi - lo), level * rate)
    cdef double aim = min(max(tableau.x[row], lo + margin), hi - margin)
    return (aim - tableau.x[row]) / level


cdef inline void install_artificial(Lcp* lcp, const double* rates, double level) noexcept nogil:
    """Make `rates` the column of the artificial variable, and move that from zero to `level`."""
    cdef Tableau* tableau = &lcp.tableau
    cdef int column = column_of(lcp, artificial_variable(lcp))
    cdef int slot = tableau.first + column
    cdef int row, k
    for row in range(tableau.m):
        row_of(tableau, row)[column] = rates[row]
    for k in range(tableau.pending):  # the column is written for the current basis, so no delayed update applies
        tableau.V[k * tableau.stride + column] = 0
    loops.axpy(tableau.m, level, rates, tableau.x)
    tableau.x[slot] = level
    tableau.lo[slot] = 0
    tableau.hi[slot] = INFINITY


cdef bint cover(Lcp* lcp, const double* covering) noexcept nogil:
    """Give the artificial variable a column, and raise it until every row is feasible. False if all already are.

    `covering` is in the caller's units, by pair; NULL means ones in the scaled problem.
    """
    cdef Tableau* tableau = &lcp.tableau
    cdef double* rates = tableau.column
    cdef double level = 0
    cdef double shortfall
    cdef int row
    for row in range(tableau.m):
        rates[row] = covering_rate(lcp, covering, tableau.variable[row])
        shortfall = violation(lcp, row)
        if shortfall > tableau.slack:
            level = max(level, HEADROOM * shortfall / rates[row])
    if level == 0:
        return False
    for row in range(tableau.m):
        rates[row] = inward_rate(tableau, row, rates[row], level)
    install_artificial(lcp, rates, level)
    perturb_basis(tableau)
    return True


cdef Outcome leave_path(Lcp* lcp, int entering, Outcome reason) noexcept nogil:
    """Stop early. Without the artificial variable the states name a basis, though the tableau is not its own."""
    if is_basic(&lcp.tableau, artificial_variable(lcp)):
        if is_z(lcp, entering) and lcp.tableau.x[lcp.tableau.slot[entering]] == lcp.floor[entering]:
            set_state(lcp, entering, AT_LOWER)
        lcp.factored = False
    return reason


cdef inline int complete_step(Lcp* lcp, int entering, int row, Watch* watch) noexcept nogil:
    """Pivot on the blocking row, or leave the entering variable on its other bound. Returns the one that now rests."""
    if row == OWN_BOUND:
        settle(lcp, entering)
        note(watch, artificial_variable(lcp) + 1 + entering)  # a flip has a key of its own, beyond every variable's
        return entering
    cdef int leaving = lcp.tableau.variable[row]
    pivot_out(lcp, row, column_of(lcp, entering))
    note(watch, entering)
    note(watch, leaving)
    return leaving


cdef Outcome lemke(Lcp* lcp, const double* covering, long long cap, Budget* budget) noexcept nogil:
    """Come in on the primary ray and follow the almost complementary path until the artificial variable leaves."""
    cdef Tableau* tableau = &lcp.tableau
    cdef int artificial = artificial_variable(lcp)
    cdef int entering = artificial
    cdef double direction = -1
    cdef Watch watch = watch_for(cap)
    cdef int row, column, leaving, artificial_row
    if not cover(lcp, covering):
        return SOLVED
    while spend(budget, pivot_work(tableau)):
        column = column_of(lcp, entering)
        artificial_row = ABSENT if entering == artificial else tableau.slot[artificial]
        row = advance(tableau, column, direction, LEXICOGRAPHIC, artificial_row)
        if row == UNBLOCKED:
            record_ray(lcp, artificial_row, column, direction)
            return leave_path(lcp, entering, RAY)
        leaving = complete_step(lcp, entering, row, &watch)
        if leaving == artificial:
            return SOLVED
        entering = complement(lcp, leaving)
        direction = -tableau.side[leaving]
        if stalled(&watch):
            return leave_path(lcp, entering, STALLED)
    return leave_path(lcp, entering, LIMIT)
