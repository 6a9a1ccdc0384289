"""Ratio tests with bounds: minimum, Harris and lexicographic."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from pivot._core.tableau cimport entry, fetch_column, move
from pivot._core.vector cimport loops

# A tied pivot this much smaller than the best one is passed over: stability comes before the tie rule.
cdef double WEAK_TIE = 1e-4
# Lexicographic keys that agree to this are equal.
cdef double SAME_KEY = 1e-10


cdef int harris(
    int n, const double* a, double sign, const double* x, const double* lo, const double* hi,
    double slack, double tiny, double* steps, double* limit,
) noexcept nogil:
    """The fastest entry of x + step * sign * a among those that meet a bound before any passes it by `slack`.

    Leaves each entry's step in `steps`, and the longest step allowed in `limit`.
    """
    cdef int i, best = UNBLOCKED
    cdef double size = 0, most = loops.ratios(n, a, sign, x, lo, hi, slack, tiny, steps)
    limit[0] = most
    if most < INFINITY:
        for i in range(n):
            if steps[i] <= most and fabs(a[i]) > size:
                best, size = i, fabs(a[i])
    return best


cdef void perturb_basis(Tableau* t) noexcept nogil:
    """Relax the bounds of the k-th basic variable by a symbolic epsilon^k, for the lexicographic rule."""
    memcpy(t.reference, t.variable, t.m * sizeof(int))


cdef int break_tie(Tableau* t, double direction, int count) noexcept nogil:
    """Of the rows in `t.index`, the one that blocks first in the perturbed problem."""
    cdef int k, c, slot, kept
    cdef double least, side
    for k in range(t.m):
        if count == 1:
            break
        slot, kept = t.slot[t.reference[k]], 0
        if slot < t.first:
            for c in range(count):
                t.index[kept] = t.index[c]
                kept += t.index[c] != slot
        else:
            least, side = INFINITY, -direction * t.side[t.reference[k]]
            for c in range(count):
                t.keys[c] = side * entry(t, t.index[c], slot - t.first) / t.column[t.index[c]]
                least = min(least, t.keys[c])
            for c in range(count):
                t.index[kept] = t.index[c]
                kept += not t.keys[c] > least + SAME_KEY * (1 + fabs(least))
        count = kept
    return t.index[0]


cdef bint beats_own_bound(Tableau* t, double direction, int row) noexcept nogil:
    """Whether this row, tied with the other bound of the fetched column's variable, blocks first once perturbed."""
    cdef int k, slot
    cdef double key
    for k in range(t.m):
        slot = t.slot[t.reference[k]]
        if slot == row or slot == t.first + t.fetched:
            return slot != row
        if slot >= t.first:
            key = -direction * t.side[t.reference[k]] * entry(t, row, slot - t.first) / t.column[row]
            if fabs(key) > SAME_KEY:
                return key < 0
    return False


cdef int blocking_row(Tableau* t, double direction, double reach, Rule rule, int preferred) noexcept nogil:
    """The row that stops the fetched column's variable, which may itself move by `reach`.

    Returns UNBLOCKED or OWN_BOUND if there is none. The row `preferred` wins any tie that it is in.
    The row's step is left in `t.steps`.
    """
    cdef double limit, weak, tiny = t.tiny * max(1.0, 1e-3 * loops.largest(t.m, t.column))
    cdef int i, count = 0
    cdef int best = harris(
        t.m, t.column, direction, t.x, t.lo, t.hi, 0.0 if rule == MINIMUM else t.slack, tiny, t.steps, &limit)
    cdef bint reached = reach < INFINITY and reach <= limit
    if reached and (rule != LEXICOGRAPHIC or best < 0 or (t.steps[best] - reach) * fabs(t.column[best]) > t.slack):
        return OWN_BOUND
    if best < 0:
        return UNBLOCKED
    weak = WEAK_TIE * fabs(t.column[best])
    if preferred >= 0 and t.steps[preferred] <= limit and fabs(t.column[preferred]) >= WEAK_TIE * weak:
        return preferred
    if rule != LEXICOGRAPHIC:
        return best
    for i in range(t.m):
        if t.steps[i] <= limit and fabs(t.column[i]) >= weak:
            t.index[count] = i
            count += 1
    best = best if count == 1 else break_tie(t, direction, count)
    return OWN_BOUND if reached and not beats_own_bound(t, direction, best) else best


cdef int advance(Tableau* t, int j, double direction, Rule rule, int preferred) noexcept nogil:
    """Move the variable of column j until something blocks it, and say what did, as `blocking_row` does.

    A blocking variable that was already slightly past its bound stays there, so the values remain consistent.
    """
    cdef int slot = t.first + j
    cdef double end = t.hi[slot] if direction > 0 else t.lo[slot]
    fetch_column(t, j)
    cdef int row = blocking_row(t, direction, max(direction * (end - t.x[slot]), 0.0), rule, preferred)
    if row == OWN_BOUND:
        move(t, j, end - t.x[slot])
        t.x[slot] = end
        t.side[t.variable[slot]] = 1 if direction > 0 else -1
    elif row >= 0:
        t.side[t.variable[row]] = 1 if direction * t.column[row] > 0 else -1
        if t.steps[row] > 0:
            move(t, j, direction * t.steps[row])
            t.x[row] = t.hi[row] if t.side[t.variable[row]] > 0 else t.lo[row]
    return row
