"""A complementary basis of a mixed LCP on the tableau: building it, and keeping its values true."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from pivot._core.budget cimport INACCURATE, LIMIT, SOLVED, tick
from pivot._core.lcp_check cimport apply, lcp_check_layout, lower, upper
from pivot._core.scaling cimport Bordered, equilibrate
from pivot._core.tableau cimport (
    block_pivot, eliminate, entry, exchange, fetch_column, fetch_row, is_basic, multiply, pivot_work, row_of, seat,
    tableau_layout, tableau_reset,
)
from pivot._core.vector cimport loops
from pivot._core.workspace cimport take, take_doubles
from pivot._core.yardstick cimport nearest_zero

# A pivot chosen for its place, not its size, must be this large beside its row and column.
cdef double STABLE = 1e-5


cdef void lcp_layout(Lcp* s, Arena* arena, int n) noexcept nogil:
    s.n = s.data.n = n
    tableau_layout(&s.t, arena, n, n + 1, False)
    s.state = <signed char*>take(arena, n)
    s.marks = <signed char*>take(arena, 2 * n + 1)
    s.row_scale, s.col_scale = take_doubles(arena, n), take_doubles(arena, n)
    lcp_check_layout(&s.check, arena, n)
    s.judge = NULL
    s.floor, s.ceiling = take_doubles(arena, 2 * n + 1), take_doubles(arena, 2 * n + 1)
    s.x, s.z, s.w = take_doubles(arena, n), take_doubles(arena, n), take_doubles(arena, n)
    s.certificate = take_doubles(arena, n)
    s.work = take_doubles(arena, 5 * n + 8)
    s.scaled = s.factored = False
    s.factorisations = 0


cdef void rescale(Lcp* s, Scaling how) noexcept nogil:
    s.even = equilibrate(
        Bordered(s.n, s.n, s.n, s.data.M, s.data.q, NULL), how, s.row_scale, s.col_scale, s.work, s.t.T)
    s.check.rows.rows_measured = False
    s.scaled, s.factored = True, False


cdef void set_state(Lcp* s, int i, int state) noexcept nogil:
    """Record where z[i] is, which decides the sign that w[i] may take."""
    cdef int w = s.n + i
    cdef bint fixed = s.floor[i] == s.ceiling[i]
    s.state[i] = state
    s.floor[w] = -INFINITY if state == AT_UPPER or fixed else 0
    s.ceiling[w] = INFINITY if state == AT_LOWER or fixed else 0
    if s.factored:
        s.t.lo[s.t.slot[w]], s.t.hi[s.t.slot[w]] = s.floor[w], s.ceiling[w]


cdef inline int nearest_rest(Lcp* s, int i) noexcept nogil:
    cdef double nearest = min(-s.floor[i], s.ceiling[i])
    if nearest > s.far or nearest == INFINITY:
        return LOOSE
    return AT_LOWER if fabs(s.floor[i]) <= fabs(s.ceiling[i]) else AT_UPPER


cdef double resting_value(Lcp* s, int i) noexcept nogil:
    return s.floor[i] if s.state[i] == AT_LOWER else s.ceiling[i] if s.state[i] == AT_UPPER else 0


cdef inline void scale_bounds(Lcp* s, int i) noexcept nogil:
    s.floor[i] = lower(&s.data, i) / s.col_scale[i]
    s.ceiling[i] = upper(&s.data, i) / s.col_scale[i]


cdef bint move_bounds(Lcp* s) noexcept nogil:
    """Take new bounds into the current basis. False if one came or went, and the basis must be built anew."""
    cdef int i
    cdef double lo, hi
    for i in range(s.n):
        lo, hi = s.floor[i], s.ceiling[i]
        scale_bounds(s, i)
        if (lo == -INFINITY) != (s.floor[i] == -INFINITY) or (hi == INFINITY) != (s.ceiling[i] == INFINITY):
            return False
        if s.floor[i] == s.ceiling[i] and s.state[i] == BASIC:
            return False
        if s.state[i] == LOOSE and not s.floor[i] < 0 < s.ceiling[i]:
            return False
        set_state(s, i, s.state[i])
        if s.factored:
            s.t.lo[s.t.slot[i]], s.t.hi[s.t.slot[i]] = s.floor[i], s.ceiling[i]
    return True


cdef double needed_size(Lcp* s) noexcept nogil:
    """The largest scaled datum that moves z from zero: a bound that excludes zero, or a q that z is free to answer."""
    cdef int i
    cdef double lo, hi, rest, size = 0
    for i in range(s.n):
        lo, hi = lower(&s.data, i), upper(&s.data, i)
        rest = nearest_zero(lo, hi)
        size = max(size, fabs(rest) / s.col_scale[i])
        if rest > lo if s.data.q[i] > 0 else rest < hi:
            size = max(size, fabs(s.data.q[i]) * s.row_scale[i])
    return size


cdef void start_from(Lcp* s, const signed char* state) noexcept nogil:
    """Take these states as far as the bounds allow. NULL puts each z on its bound nearest zero, if not far."""
    cdef int i, wanted
    s.factored = False
    for i in range(s.n):
        scale_bounds(s, i)
        wanted = LOOSE if state == NULL or s.floor[i] == s.ceiling[i] else state[i]
        if not (
            wanted == BASIC or (wanted == AT_LOWER and s.floor[i] > -INFINITY)
            or (wanted == AT_UPPER and s.ceiling[i] < INFINITY)
        ):
            wanted = nearest_rest(s, i)
        set_state(s, i, BASIC if wanted == LOOSE and (state == NULL or state[i] != LOOSE) else wanted)
    s.floor[2 * s.n], s.ceiling[2 * s.n] = 0, INFINITY


cdef Outcome fill(Lcp* s, Budget* budget) noexcept nogil:
    """The tableau with every w basic, less any trailing free variables that stable diagonal pivots remove for good."""
    cdef Tableau* t = &s.t
    cdef int i, n = s.n
    tableau_reset(t, n, n + 1)
    seat(t, t.first, 2 * n)
    for i in range(n):
        row_of(t, i)[0] = 0
        loops.scaled(n, s.row_scale[i], s.data.M + <Py_ssize_t>i * n, s.col_scale, row_of(t, i) + 1)
        seat(t, i, n + i)
        seat(t, t.first + 1 + i, i)
    while s.eliminating and t.m and s.floor[t.m - 1] == -INFINITY and s.ceiling[t.m - 1] == INFINITY:
        if not tick(budget, pivot_work(t)):
            return LIMIT
        fetch_column(t, t.m)
        fetch_row(t, t.m - 1)
        if not fabs(t.row[t.m]) > STABLE * max(1e-2, loops.largest(t.m, t.column), loops.largest(t.n, t.row)):
            break
        eliminate(t)
        set_state(s, t.m, BASIC)
    return SOLVED


cdef int any_partner(Lcp* s, int row) noexcept nogil:
    """For a free z, the row of the largest entry in its column whose own z is nonbasic and can move; or -1."""
    cdef Tableau* t = &s.t
    cdef int k, i, best = -1
    cdef double size = 0
    for k in range(t.m):
        i = t.variable[k] - s.n
        if k != row and i >= 0 and fabs(t.column[k]) > size and s.floor[i] < s.ceiling[i]:
            best, size = k, fabs(t.column[k])
    return best


cdef bint enter_principally(Lcp* s, int i, bint pairs) noexcept nogil:
    """Bring z[i] in by a diagonal pivot or, with `pairs`, together with another z that is to be basic."""
    cdef Tableau* t = &s.t
    cdef int k, other = -1, column = t.slot[i] - t.first, row = t.slot[s.n + i]
    cdef double size = 0
    fetch_column(t, column)
    cdef double least = STABLE * max(1e-2, loops.largest(t.m, t.column))
    if fabs(t.column[row]) > least:
        fetch_row(t, row)
        exchange(t, row, column)
        return True
    for k in range(t.m if pairs else 0):
        if k != row and t.variable[k] >= s.n and s.state[t.variable[k] - s.n] == BASIC and fabs(t.column[k]) > size:
            other, size = k, fabs(t.column[k])
    if size <= least and pairs and nearest_rest(s, i) == LOOSE:
        other = any_partner(s, row)
        size = fabs(t.column[other]) if other >= 0 else 0
    if size <= least:
        return False
    k = partner_column(s, other)
    if not fabs(entry(t, row, k) - t.column[row] * entry(t, other, k) / t.column[other]) > least:
        return False
    set_state(s, t.variable[other] - s.n, BASIC)
    fetch_row(t, other)
    exchange(t, other, column)
    fetch_column(t, k)
    fetch_row(t, row)
    exchange(t, row, k)
    return True


cdef Outcome factor(Lcp* s, bint exactly, Budget* budget) noexcept nogil:
    """Build the tableau of the current states from the data.

    Without `exactly`, or if that basis is singular, only what principal pivots can bring in becomes basic.
    """
    cdef Tableau* t = &s.t
    cdef int i, k, n = s.n
    cdef long long pivots = t.pivots
    s.factored = False
    cdef Outcome outcome = fill(s, budget)
    if exactly and outcome == SOLVED:
        for i in range(n):
            s.marks[i], s.marks[n + i] = s.state[i] != BASIC, s.state[i] == BASIC
        s.marks[2 * n] = True
        outcome = block_pivot(t, s.marks, budget)
        if outcome == INACCURATE:
            outcome = fill(s, budget)
    for k in range(2):
        for i in range(t.m - 1, -1, -1):
            if outcome == SOLVED and s.state[i] == BASIC and not is_basic(t, i):
                if not tick(budget, pivot_work(t)):
                    outcome = LIMIT
                elif not enter_principally(s, i, k == 1) and k == 1:
                    set_state(s, i, nearest_rest(s, i))
    s.age = t.pivots = pivots
    s.factorisations += 1
    for i in range(n):
        s.x[i] = resting_value(s, i)
    if outcome != SOLVED:
        return outcome
    for k in range(2 * n + 1):
        t.lo[t.slot[k]], t.hi[t.slot[k]] = s.floor[k], s.ceiling[k]
    s.factored = True
    correct(s)
    return SOLVED


cdef void respond(Lcp* s, double* r, double* rows, double* dz) noexcept nogil:
    """How the basic solution changes when the scaled q changes by r, which is overwritten.

    `rows` receives the change by row and `dz` that of the scaled z.
    """
    cdef Tableau* t = &s.t
    cdef int i, v, n = s.n, m = t.m
    cdef bint needed = False
    for i in range(n - 1 if m < n else -1, -1, -1):
        v = max(i + 1, m)
        r[i] -= loops.dot(n - v, row_of(t, i) + 1 + v, r + v)
        if i >= m:
            r[i] /= row_of(t, i)[1 + i]
    for i in range(t.n):
        v = t.variable[t.first + i]
        t.row[i] = -r[v - n] if n <= v < 2 * n else 0
        needed = needed or t.row[i] != 0
    if needed:
        multiply(t, t.row, rows)
    else:
        memset(rows, 0, m * sizeof(double))
    memset(dz, 0, n * sizeof(double))
    for i in range(m):
        v = t.variable[i]
        if v < n:
            dz[v] = rows[i]
        elif v < 2 * n:
            rows[i] += r[v - n]
    for i in range(m, n):
        dz[i] = -r[i] - loops.dot(i, row_of(t, i) + 1, dz) / row_of(t, i)[1 + i]


cdef void slope(Lcp* s, const double* dq, double* dz, int steps) noexcept nogil:
    """The change of z for a change dq of q in the current basis, in the caller's units. Later steps refine it."""
    cdef int step, n = s.n
    memset(dz, 0, n * sizeof(double))
    memset(s.work, 0, n * sizeof(double))
    for step in range(steps):
        if step:
            apply(&s.data, dz, s.work, NULL)
        loops.axpy(n, 1, dq, s.work)
        loops.scaled(n, 1, s.work, s.row_scale, s.work)
        respond(s, s.work, s.work + n, s.work + 2 * n)
        loops.scaled(n, 1, s.work + 2 * n, s.col_scale, s.work)
        loops.axpy(n, 1, s.work, dz)


cdef void gather(Lcp* s) noexcept nogil:
    """Read the scaled z out of the tableau."""
    cdef int i
    for i in range(s.t.m):
        s.x[i] = s.t.x[s.t.slot[i]] if is_basic(&s.t, i) else resting_value(s, i)


cdef void correct(Lcp* s) noexcept nogil:
    """Make the values those of the current basis for the current q: one step of iterative refinement."""
    cdef Tableau* t = &s.t
    cdef int i, slot, n = s.n
    cdef double* r = s.work
    cdef double* rows = s.work + n
    cdef double* dz = s.work + 2 * n
    gather(s)
    loops.scaled(n, 1, s.x, s.col_scale, dz)
    if loops.largest(n, dz) != 0:
        apply(&s.data, dz, r, NULL)
        loops.axpy(n, 1, s.data.q, r)
    else:
        memcpy(r, s.data.q, n * sizeof(double))
    loops.scaled(n, 1, r, s.row_scale, r)
    for i in range(t.m):
        slot = t.slot[n + i]
        if slot < t.first:
            t.x[slot], r[i] = r[i], 0
            t.x[t.slot[i]] = s.x[i]
        else:
            t.x[slot] = 0
    t.x[t.slot[2 * n]] = 0
    respond(s, r, rows, dz)
    loops.axpy(t.m, 1, rows, t.x)
    loops.axpy(n, 1, dz, s.x)
    s.unit = loops.largest(n, s.x)
    for i in range(t.m):  # the slack of a row that holds may be a big-M
        if not t.lo[i] <= t.x[i] <= t.hi[i]:
            s.unit = max(s.unit, fabs(t.x[i]))


cdef void settle(Lcp* s, int variable) noexcept nogil:
    """Record that this variable now rests on the bound that it was moving towards."""
    if variable < s.n:
        set_state(s, variable, -s.t.side[variable] if variable == s.target else s.t.side[variable])
        s.t.lo[s.t.slot[variable]], s.t.hi[s.t.slot[variable]] = s.floor[variable], s.ceiling[variable]
    elif variable < 2 * s.n:
        set_state(s, variable - s.n, BASIC)


cdef void pivot_out(Lcp* s, int row, int column) noexcept nogil:
    """Exchange a blocking row with the fetched column, and settle the variable that left."""
    cdef int leaving = s.t.variable[row]
    fetch_row(&s.t, row)
    exchange(&s.t, row, column)
    settle(s, leaving)
