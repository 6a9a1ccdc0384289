"""Ratio tests with bounds. `ratio.pxd` gives the contract of each.

The two-pass test is from Harris, "Pivot selection methods of the Devex LP code". The lexicographic rule is from
Dantzig, Orden and Wolfe, "The generalized simplex method for minimizing a linear form under linear inequality
restraints".
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from pivot._core.tableau cimport entry, fetch_column, move
from pivot._core.vector cimport loops

# Errors grow with the entries, so `t.least_pivot` is relative to this share of the largest, once that exceeds 1.
cdef double GROWTH_SHARE = 1e-3
# A tied pivot this much smaller than the best one is passed over: stability comes before the tie rule.
# The preferred row may be smaller by this factor once more.
cdef double WEAK_TIE = 1e-4
# Lexicographic keys that agree to this are equal.
cdef double SAME_KEY = 1e-10


cdef int harris(
    int n, const double* a, double sign, const double* x, const double* lo, const double* hi,
    double slack, double least_pivot, double* steps, double* limit,
) noexcept nogil:
    cdef double longest_step = loops.ratios(n, a, sign, x, lo, hi, slack, least_pivot, steps)
    cdef double largest = 0
    cdef int best = UNBLOCKED
    cdef int i
    limit[0] = longest_step
    if longest_step < INFINITY:
        for i in range(n):
            if steps[i] <= longest_step and fabs(a[i]) > largest:
                best = i
                largest = fabs(a[i])
    return best


cdef double pivot_threshold(Tableau* t, int length, const double* entries) noexcept nogil:
    return t.least_pivot * max(1.0, GROWTH_SHARE * loops.largest(length, entries))


cdef void perturb_basis(Tableau* t) noexcept nogil:
    memcpy(t.reference, t.variable, t.m * sizeof(int))


cdef inline double lexicographic_key(Tableau* t, double direction, int row, int perturbed) noexcept nogil:
    """What the epsilon of a perturbed variable, now nonbasic, adds to the step of this row."""
    cdef int j = t.slot[perturbed] - t.first
    return -direction * t.side[perturbed] * entry(t, row, j) / t.column[row]


cdef inline int drop_row(Tableau* t, int count, int row) noexcept nogil:
    """Remove a row from the `count` tied ones in `t.index`. Returns how many are left."""
    cdef int kept = 0
    cdef int k
    for k in range(count):
        t.index[kept] = t.index[k]
        kept += t.index[k] != row
    return kept


cdef inline int keep_least_keys(Tableau* t, int count, double direction, int perturbed) noexcept nogil:
    """Keep the tied rows whose key for this nonbasic variable is least. Returns how many are left."""
    cdef double least = INFINITY
    cdef int kept = 0
    cdef int k
    for k in range(count):
        t.keys[k] = lexicographic_key(t, direction, t.index[k], perturbed)
        least = min(least, t.keys[k])
    for k in range(count):
        t.index[kept] = t.index[k]
        kept += not t.keys[k] > least + SAME_KEY * (1 + fabs(least))  # a NaN is kept, so some row always is
    return kept


cdef inline int lexicographic_row(Tableau* t, double direction, double limit, double weak) noexcept nogil:
    """Of the rows that block by `limit` with a pivot of at least `weak`, the first in the perturbed problem."""
    cdef int count = 0
    cdef int i, k, perturbed
    for i in range(t.m):
        if t.steps[i] <= limit and fabs(t.column[i]) >= weak:
            t.index[count] = i
            count += 1
    for k in range(t.m):
        if count == 1:
            break
        perturbed = t.reference[k]
        if t.slot[perturbed] < t.first:
            # A basic variable's epsilon relaxes only its own bound, which delays its own row.
            count = drop_row(t, count, t.slot[perturbed])
        else:
            count = keep_least_keys(t, count, direction, perturbed)
    return t.index[0]


cdef bint beats_own_bound(Tableau* t, double direction, int row) noexcept nogil:
    """Whether this row, tied with the other bound of the fetched column's variable, blocks first once perturbed."""
    cdef int k, slot
    cdef double key
    for k in range(t.m):
        slot = t.slot[t.reference[k]]
        if slot == row:
            return False
        if slot == t.first + t.fetched:
            return True
        if slot >= t.first:
            key = lexicographic_key(t, direction, row, t.reference[k])
            if fabs(key) > SAME_KEY:
                return key < 0
    return False


cdef inline bint is_clear_at(Tableau* t, int row, double step) noexcept nogil:
    """Whether the variable of this row is still more than the slack from its bound after this step."""
    return (t.steps[row] - step) * fabs(t.column[row]) > t.slack


cdef int blocking_row(Tableau* t, double direction, double reach, Rule rule, int preferred) noexcept nogil:
    cdef double slack = 0.0 if rule == MINIMUM else t.slack
    cdef double least_pivot = pivot_threshold(t, t.m, t.column)
    cdef double limit
    cdef int row = harris(t.m, t.column, direction, t.x, t.lo, t.hi, slack, least_pivot, t.steps, &limit)
    cdef bint meets_own_bound = reach < INFINITY and reach <= limit
    if row == UNBLOCKED:
        return OWN_BOUND if meets_own_bound else UNBLOCKED
    # The own bound needs no pivot, so it wins a tie, unless the perturbation has to decide.
    if meets_own_bound and (rule != LEXICOGRAPHIC or is_clear_at(t, row, reach)):
        return OWN_BOUND

    cdef double weak = WEAK_TIE * fabs(t.column[row])
    if preferred >= 0 and t.steps[preferred] <= limit and fabs(t.column[preferred]) >= WEAK_TIE * weak:
        return preferred
    if rule == LEXICOGRAPHIC:
        row = lexicographic_row(t, direction, limit, weak)
        if meets_own_bound and not beats_own_bound(t, direction, row):
            return OWN_BOUND
    return row


cdef int advance(Tableau* t, int j, double direction, Rule rule, int preferred) noexcept nogil:
    cdef int slot = t.first + j
    cdef double own_bound = t.hi[slot] if direction > 0 else t.lo[slot]
    cdef double reach = max(direction * (own_bound - t.x[slot]), 0.0)
    cdef bint rising
    fetch_column(t, j)
    cdef int row = blocking_row(t, direction, reach, rule, preferred)
    if row == OWN_BOUND:
        move(t, j, own_bound - t.x[slot])
        t.x[slot] = own_bound
        t.side[t.variable[slot]] = 1 if direction > 0 else -1
    elif row != UNBLOCKED:
        rising = direction * t.column[row] > 0
        t.side[t.variable[row]] = 1 if rising else -1
        if t.steps[row] > 0:
            move(t, j, direction * t.steps[row])
            t.x[row] = t.hi[row] if rising else t.lo[row]
    return row
