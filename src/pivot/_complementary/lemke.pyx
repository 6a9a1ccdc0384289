"""Lemke's method for the mixed LCP, from any complementary basis."""

from libc.math cimport INFINITY

from pivot._complementary.basis cimport complement, pivot_out, set_state, settle
from pivot._core.budget cimport LIMIT, RAY, SOLVED, STALLED, spend
from pivot._core.cycling cimport Watch, note, stalled, watch_for
from pivot._core.ratio cimport LEXICOGRAPHIC, OWN_BOUND, UNBLOCKED, advance, perturb_basis
from pivot._core.tableau cimport Tableau, is_basic, pivot_work, row_of
from pivot._core.vector cimport loops


cdef bint cover(Lcp* s, const double* covering) noexcept nogil:
    """Give the artificial variable a column, and raise it until every row is feasible. False if all already are.

    `covering` is in the caller's units, by pair; NULL means ones in the scaled problem.
    """
    cdef Tableau* t = &s.t
    cdef int i, v, j = t.slot[2 * s.n] - t.first
    cdef double off, inside, level = 0
    for i in range(t.m):
        v = t.variable[i]
        t.column[i] = 1
        if covering != NULL:
            t.column[i] = covering[v] / s.col_scale[v] if v < s.n else covering[v - s.n] * s.row_scale[v - s.n]
        off = max(t.lo[i] - t.x[i], t.x[i] - t.hi[i])
        if off > t.slack:
            level = max(level, 1.5 * off / t.column[i])
    if level == 0:
        return False
    for i in range(t.m):
        if t.lo[i] == -INFINITY:
            t.column[i] = 0 if t.hi[i] == INFINITY else -t.column[i]
        elif t.hi[i] < INFINITY:
            # A row with two bounds cannot be pushed one way for ever: aim it at a point between them.
            inside = min(0.5 * (t.hi[i] - t.lo[i]), level * t.column[i])
            t.column[i] = (min(max(t.x[i], t.lo[i] + inside), t.hi[i] - inside) - t.x[i]) / level
        row_of(t, i)[j] = t.column[i]
    for i in range(t.pending):
        t.V[i * t.stride + j] = 0
    loops.axpy(t.m, level, t.column, t.x)
    t.x[t.first + j], t.lo[t.first + j], t.hi[t.first + j] = level, 0, INFINITY
    perturb_basis(t)
    return True


cdef void leave_path(Lcp* s, int entering) noexcept nogil:
    """Stop early. Without the artificial variable the states name a basis, though the tableau is not its own."""
    if is_basic(&s.t, 2 * s.n):
        if entering < s.n and s.t.x[s.t.slot[entering]] == s.floor[entering]:
            set_state(s, entering, -1)
        s.factored = False


cdef Outcome lemke(Lcp* s, const double* covering, long long cap, Budget* budget) noexcept nogil:
    """Come in on the primary ray and follow the almost complementary path until the artificial variable leaves."""
    cdef Tableau* t = &s.t
    cdef int row, column, leaving, artificial = 2 * s.n, entering = artificial
    cdef double direction = -1
    cdef Watch watch = watch_for(cap)
    cdef Outcome outcome = LIMIT
    if not cover(s, covering):
        return SOLVED
    while spend(budget, pivot_work(t)):
        column = t.slot[entering] - t.first
        row = advance(t, column, direction, LEXICOGRAPHIC, -1 if entering == artificial else t.slot[artificial])
        if row == UNBLOCKED:
            s.ray_row, s.ray_column, s.ray_direction = t.slot[artificial], column, direction
            outcome = RAY
            break
        if row == OWN_BOUND:
            leaving = entering
            settle(s, leaving)
            note(&watch, artificial + 1 + leaving)
        else:
            leaving = t.variable[row]
            pivot_out(s, row, column)
            note(&watch, entering)
            note(&watch, leaving)
        if leaving == artificial:
            return SOLVED
        entering, direction = complement(s, leaving), -t.side[leaving]
        if stalled(&watch):
            outcome = STALLED
            break
    leave_path(s, entering)
    return outcome
