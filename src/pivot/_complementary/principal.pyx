"""Methods that keep the basis complementary, by diagonal and 2 x 2 pivots."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from pivot._complementary.answer cimport certify
from pivot._complementary.basis cimport LOOSE, complement, correct, partner_column, pivot_out, settle
from pivot._core.budget cimport INFEASIBLE, LIMIT, RAY, RUNNING, SOLVED, STALLED, WRONG_CLASS, spend
from pivot._complementary.lemke cimport cover
from pivot._core.cycling cimport note, stalled, watch_for
from pivot._core.ratio cimport LEXICOGRAPHIC, OWN_BOUND, UNBLOCKED, advance, perturb_basis
from pivot._core.tableau cimport Tableau, entry, fetch_column, fetch_row, is_basic, move, pivot_work
from pivot._core.vector cimport loops


cdef inline double least_pivot(Tableau* t) noexcept nogil:
    return t.tiny * max(1.0, loops.largest(t.m, t.column))


cdef inline int target_row(Lcp* s) noexcept nogil:
    return s.t.slot[s.target] if s.target >= 0 else -1


cdef Outcome cross(Lcp* s, int row, Watch* watch) noexcept nogil:
    """Let this row's variable, which has just met its bound, leave the basis.

    With a positive diagonal entry it swaps with its complement. With a zero one the complement moves until
    another row blocks it, and both pairs swap (Cottle). RUNNING means that the path goes on.
    """
    cdef Tableau* t = &s.t
    cdef int other, leaving = t.variable[row], column = partner_column(s, row), slot = t.first + column
    cdef double diagonal, direction = -t.side[leaving]
    fetch_column(t, column)
    diagonal = t.column[row]
    note(watch, leaving % s.n)
    if diagonal > least_pivot(t):
        pivot_out(s, row, column)
        return RUNNING
    if diagonal < -1e3 * least_pivot(t):
        return WRONG_CLASS
    if leaving < s.n:
        t.lo[slot], t.hi[slot] = -INFINITY, INFINITY
    cdef double lo = t.lo[row], hi = t.hi[row]
    t.lo[row], t.hi[row] = -INFINITY, INFINITY
    other = advance(t, column, direction, LEXICOGRAPHIC, target_row(s))
    t.lo[row], t.hi[row] = lo, hi
    if other == UNBLOCKED:
        if diagonal > 1e-4 * least_pivot(t):
            pivot_out(s, row, column)
            return RUNNING
        s.ray_row, s.ray_column, s.ray_direction = row, column, direction
        return RAY
    if other == OWN_BOUND:
        settle(s, t.variable[slot])
        return RUNNING
    cdef int second = partner_column(s, other)
    if not fabs(entry(t, row, second) - diagonal * entry(t, other, second) / t.column[other]) > 1e-3 * t.tiny:
        return WRONG_CLASS
    note(watch, t.variable[other] % s.n)
    pivot_out(s, other, column)
    fetch_column(t, second)
    pivot_out(s, row, second)
    return RUNNING


cdef Outcome drive(Lcp* s, int driver, double direction, Watch* watch, Budget* budget) noexcept nogil:
    """Move a nonbasic variable, keeping feasible rows feasible, until it meets its bound or the target leaves."""
    cdef Tableau* t = &s.t
    cdef int row
    cdef Outcome outcome = RUNNING
    while outcome == RUNNING and not is_basic(t, driver):
        if not spend(budget, pivot_work(t)):
            return LIMIT
        row = advance(t, t.slot[driver] - t.first, direction, LEXICOGRAPHIC, target_row(s))
        if row == OWN_BOUND:
            settle(s, driver)
            break
        if row == UNBLOCKED:
            s.ray_row, s.ray_column, s.ray_direction = target_row(s), t.slot[driver] - t.first, direction
            return RAY
        if t.variable[row] == s.target:
            note(watch, s.target % s.n)
            pivot_out(s, row, t.slot[driver] - t.first)
        else:
            outcome = cross(s, row, watch)
        if stalled(watch):
            return STALLED
    return outcome


cdef int choose_target(Lcp* s) noexcept nogil:
    """The infeasible row that is steepest for its diagonal entry, or -1. Infeasible rows lose their broken bound."""
    cdef Tableau* t = &s.t
    cdef int i, v, best = -1
    cdef double off, score, most = 0
    for i in range(t.m):
        v = t.variable[i]
        t.lo[i], t.hi[i] = s.floor[v], s.ceiling[v]
        off = max(t.lo[i] - t.x[i], t.x[i] - t.hi[i])
        if off > 2 * t.slack:
            score = off * off / (fabs(entry(t, i, partner_column(s, i))) + 1e-6)
            if score > most:
                best, most = i, score
            if t.x[i] < t.lo[i]:
                t.lo[i] = -INFINITY
            else:
                t.hi[i] = INFINITY
    return best


cdef void restore_bounds(Lcp* s) noexcept nogil:
    cdef int v
    s.target = -1
    for v in range(2 * s.n + 1):
        s.t.lo[s.t.slot[v]], s.t.hi[s.t.slot[v]] = s.floor[v], s.ceiling[v]


cdef Outcome major_cycles(Lcp* s, Watch* watch, Budget* budget) noexcept nogil:
    """Dantzig's rule: make one infeasible row feasible at a time by driving its complement."""
    cdef Tableau* t = &s.t
    cdef Outcome outcome = RUNNING
    cdef int row, slot
    cdef bint below
    while outcome == RUNNING:
        row = choose_target(s)
        if row < 0:
            return SOLVED
        s.target = t.variable[row]
        below = t.x[row] < s.floor[s.target]
        t.lo[row] = -INFINITY if below else s.ceiling[s.target]
        t.hi[row] = s.floor[s.target] if below else INFINITY
        slot = t.slot[complement(s, s.target)]
        if s.target < s.n:
            t.lo[slot], t.hi[slot] = -INFINITY, INFINITY
        perturb_basis(t)
        outcome = drive(s, t.variable[slot], 1 if below else -1, watch, budget)
        if outcome == RUNNING and stalled(watch):  # a cycle may consist of bound flips alone
            return STALLED
    return outcome


cdef Outcome principal(Lcp* s, long long cap, Budget* budget) noexcept nogil:
    """Principal pivoting. Where only infeasible rows would block a cycle, Cottle's parametric rule takes over."""
    cdef Watch watch = watch_for(cap)
    cdef Outcome outcome = major_cycles(s, &watch, budget)
    restore_bounds(s)
    if outcome != RAY and outcome != STALLED:
        return outcome
    if outcome == RAY and certify(s):
        return INFEASIBLE
    correct(s)
    if not cover(s, NULL):
        return SOLVED
    watch = watch_for(cap)
    outcome = drive(s, 2 * s.n, -1, &watch, budget)
    restore_bounds(s)
    return SOLVED if outcome == RUNNING else outcome


cdef void swap_onto_bound(Lcp* s, int row, int column, int side) noexcept nogil:
    """Pivot, taking this row's variable to its lower (-1) or upper (1) bound whatever happens to the others."""
    cdef Tableau* t = &s.t
    cdef int leaving = t.variable[row]
    cdef double bound = 0 if leaving >= s.n else s.floor[leaving] if side < 0 else s.ceiling[leaving]
    fetch_column(t, column)
    move(t, column, (bound - t.x[row]) / t.column[row])
    t.x[row], t.side[leaving] = bound, side
    pivot_out(s, row, column)


cdef bint steepest_diagonal(Lcp* s, int cap, Budget* budget) noexcept nogil:
    """Swap the most infeasible pair on its diagonal, with no ratio test. True if that reaches a solution in time.

    Nothing guarantees it, but for a well-behaved P-matrix it is the cheapest way; otherwise the basis is a start.
    """
    cdef Tableau* t = &s.t
    cdef int row, column
    memset(t.keys, 0, t.first * sizeof(double))
    while True:
        row = loops.worst(t.m, t.x, t.lo, t.hi, t.keys, t.slack)
        if row < 0:
            return True
        column, cap = partner_column(s, row), cap - 1
        if cap < 0 or not entry(t, row, column) > 1e-4 or not spend(budget, pivot_work(t)):
            return False
        swap_onto_bound(s, row, column, -1 if t.x[row] < t.lo[row] else 1)


cdef bint may_move(Lcp* s, int variable, double direction) noexcept nogil:
    """Whether some solution could have this nonbasic variable on that side of its value."""
    if variable >= s.n:
        return s.floor[variable - s.n] > -INFINITY if direction > 0 else s.ceiling[variable - s.n] < INFINITY
    return s.floor[variable] < s.ceiling[variable] and (s.state[variable] == LOOSE or s.state[variable] * direction < 0)


cdef inline int row_of_pair(Lcp* s, int i) noexcept nogil:
    return min(s.t.slot[i], s.t.slot[s.n + i])


cdef Outcome criss_cross(Lcp* s, long long cap, Budget* budget) noexcept nogil:
    """The least-index criss-cross method of den Hertog, Roos and Terlaky, finite for sufficient matrices."""
    cdef Tableau* t = &s.t
    cdef Watch watch = watch_for(cap)
    cdef int r, k, row = 0, other = 0, column, second = 0, side, other_side = 0
    cdef double least, end
    while not stalled(&watch):
        for r in range(t.m):
            row = row_of_pair(s, r)
            if max(t.lo[row] - t.x[row], t.x[row] - t.hi[row]) > t.slack:
                break
        else:
            return SOLVED
        if not spend(budget, pivot_work(t)):
            return LIMIT
        side, column = -1 if t.x[row] < t.lo[row] else 1, partner_column(s, row)
        fetch_row(t, row)
        least = t.tiny * max(1.0, loops.largest(t.n, t.row))
        if t.row[column] < -least:
            return WRONG_CLASS
        end = t.hi[t.first + column] if side < 0 else t.lo[t.first + column]
        if t.row[column] > least:
            swap_onto_bound(s, row, column, side)
            note(&watch, r)
            continue
        if t.variable[row] >= s.n and fabs(end) < INFINITY and fabs(end) <= s.far:
            fetch_column(t, column)
            move(t, column, end - t.x[t.first + column])
            t.side[r] = -side
            settle(s, r)
            note(&watch, s.n + r)
            continue
        for k in range(t.m):
            other = row_of_pair(s, k)
            second = partner_column(s, other)
            other_side = side if t.row[second] > 0 else -side
            if fabs(t.row[second]) > least and may_move(s, t.variable[t.first + second], -other_side):
                break
        else:
            s.ray_row = row
            return RAY
        note(&watch, k)
        if k > r and entry(t, other, second) > least:
            swap_onto_bound(s, other, second, other_side)
        elif fabs(entry(t, other, column)) > 1e-3 * t.tiny:
            note(&watch, r)
            swap_onto_bound(s, row, second, side)
            swap_onto_bound(s, other, column, other_side)
        else:
            return WRONG_CLASS
    return STALLED
