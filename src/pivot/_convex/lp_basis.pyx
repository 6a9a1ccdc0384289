"""A basis of a linear program on the tableau: building it, changing its data, and keeping its values true."""

from libc.math cimport INFINITY, fabs, frexp, ldexp
from libc.string cimport memcpy, memset

from pivot._core.budget cimport LIMIT, SOLVED
from pivot._core.check cimport measure_rows, program_layout
from pivot._core.scaling cimport Bordered, equilibrate
from pivot._core.tableau cimport (
    DELAYED, WEIGHTED, block_pivot, exchange, fetch_column, fetch_row, flush, is_basic, move, multiply, row_of, seat,
    tableau_layout, tableau_reset,
)
from pivot._core.workspace cimport padded, take, take_doubles
from pivot._core.yardstick cimport FAR_RATIO, ROUNDED_ZERO, nearest_zero

cdef enum:
    DELAY_FROM = 6000  # nonzeros; below it a pivot with exact edge lengths is cheap enough
    DELAY = 16

# However many large bounds there are, the unit is at most this many times the size that the problem needs.
cdef double LARGEST_UNIT = 1e3


cdef void lp_layout(Lp* s, Arena* arena, int m, int n) noexcept nogil:
    """Take room for up to m rows and n columns."""
    cdef int total = padded(m) + padded(n) + 8
    s.m, s.n = m, n
    tableau_layout(&s.t, arena, m, n, True)
    s.t.mask, s.t.norms = take_doubles(arena, s.t.stride), take_doubles(arena, s.t.first)
    s.A, s.c = take_doubles(arena, <size_t>m * n), take_doubles(arena, n)
    s.lb, s.ub, s.scale = take_doubles(arena, total), take_doubles(arena, total), take_doubles(arena, total)
    program_layout(&s.program, arena, m, n)
    s.d, s.weights = take_doubles(arena, s.t.stride), take_doubles(arena, s.t.stride)
    s.d_lo, s.d_hi = take_doubles(arena, s.t.stride), take_doubles(arena, s.t.stride)
    s.marks = <signed char*>take(arena, total)
    s.work, s.spare = take_doubles(arena, total), take_doubles(arena, total)
    s.values, s.duals, s.ray = take_doubles(arena, total), take_doubles(arena, total), take_doubles(arena, total)


cdef inline int exponent(double x) noexcept nogil:
    cdef int e
    frexp(x, &e)
    return e


cdef void bind_program(Lp* s) noexcept nogil:
    """Show the checks the rows as they are now."""
    cdef Program* p = &s.program
    p.A.m = p.A.split = s.m
    p.A.values = s.A
    p.c = s.c
    p.lo, p.hi = s.lb, s.ub
    p.row_lo, p.row_hi = s.lb + s.n, s.ub + s.n
    p.activity = s.values + s.n
    p.rows_measured = p.columns_measured = False


cdef inline double nearest_side(Lp* s, int k) noexcept nogil:
    """The size of the least bound of variable k that is not zero; zero if there is none."""
    cdef double lo = fabs(s.lb[k]), hi = fabs(s.ub[k])
    cdef double least = min(lo, hi) if lo != 0 and hi != 0 else max(lo, hi)
    return least if least < INFINITY else 0


cdef double needed_size(Lp* s) noexcept nogil:
    """The largest scaled bound that excludes zero, or else the least of all. Rounded zeros count only if alone."""
    cdef int k
    cdef double size, forced = 0, least = INFINITY, rounded = 0
    measure_rows(&s.program)
    for k in range(s.n + s.m):
        size = nearest_side(s, k)
        if size <= ROUNDED_ZERO * (1 if k < s.n else min(s.program.row_norm[k - s.n], 1.0)):
            rounded = max(rounded, size / s.scale[k])
        else:
            least = min(least, size / s.scale[k])
            forced = max(forced, fabs(nearest_zero(s.lb[k], s.ub[k])) / s.scale[k])
    return max(forced, least) if least < INFINITY else rounded if rounded > 0 else 1


cdef void measure_unit(Lp* s) noexcept nogil:
    """Find which bounds are far, and take the geometric mean of the others as the unit."""
    cdef int k, count = 0
    cdef double size, total = 0, needed = needed_size(s)
    s.far = FAR_RATIO * needed
    for k in range(s.n + s.m):
        size = nearest_side(s, k) / s.scale[k]
        if ROUNDED_ZERO * needed < size <= s.far:
            total += exponent(size)
            count += 1
    s.unit = min(ldexp(1, <int>(total / count)), LARGEST_UNIT * needed) if count else 1


cdef void scale_cost(Lp* s) noexcept nogil:
    loops.scaled(s.n, 1, s.c, s.scale, s.work)
    s.cost_scale = ldexp(1, max(-900, min(900, -exponent(loops.largest(s.n, s.work)))))


cdef void fill(Lp* s) noexcept nogil:
    """The tableau with every row basic, and no values yet."""
    cdef Tableau* t = &s.t
    cdef int i
    tableau_reset(t, s.m, s.n)
    for i in range(s.m):
        loops.scaled(s.n, 1 / s.scale[s.n + i], s.A + <size_t>i * s.n, s.scale, row_of(t, i))
        seat(t, i, s.n + i)
    for i in range(s.n):
        seat(t, t.first + i, i)
    s.age = 0


cdef void lp_start(Lp* s, Scaling how) noexcept nogil:
    """Scale the data and start from the basis of all rows."""
    cdef Tableau* t = &s.t
    cdef int i, n = s.n
    cdef size_t k, nonzeros = 0
    bind_program(s)
    for i in range(s.m):
        s.spare[i] = nearest_side(s, n + i)
    equilibrate(Bordered(s.m, n, n, s.A, s.spare, s.c), how, s.scale + n, s.scale, t.x, t.T)
    for i in range(s.m):
        s.scale[n + i] = 1 / s.scale[n + i]
    for k in range(<size_t>s.m * n):
        nonzeros += s.A[k] != 0
    s.delay = DELAY if nonzeros >= DELAY_FROM and nonzeros > 0.05 * s.m * n else 0
    s.seed = 0x9E3779B97F4A7C15ULL
    memset(s.d, 0, t.stride * sizeof(double))
    memset(s.d_lo, 0, t.stride * sizeof(double))
    memset(s.d_hi, 0, t.stride * sizeof(double))
    memset(t.mask, 0, t.stride * sizeof(double))
    scale_cost(s)
    measure_unit(s)
    fill(s)
    memset(s.marks, 2, n)
    settle_basis(s, s.marks)


cdef void rest(Lp* s, int j) noexcept nogil:
    """Record which way the variable of column j can move from where it is."""
    cdef Tableau* t = &s.t
    cdef int slot = t.first + j
    cdef bint free = t.lo[slot] < t.hi[slot]
    s.d_lo[j] = 0 if free and t.x[slot] < t.hi[slot] else -INFINITY
    s.d_hi[j] = 0 if free and t.x[slot] > t.lo[slot] else INFINITY
    t.mask[j] = free


cdef void place(Lp* s, int j, double value) noexcept nogil:
    """Put the variable of column j at this scaled value; the basic ones follow."""
    cdef Tableau* t = &s.t
    if value != t.x[t.first + j]:
        fetch_column(t, j)
        move(t, j, value - t.x[t.first + j])
        t.x[t.first + j] = value
    rest(s, j)


cdef double resting_place(Lp* s, int slot, double otherwise) noexcept nogil:
    """The bound that the reduced cost favours, else the other one, unless they are far."""
    cdef double lo = s.t.lo[slot], hi = s.t.hi[slot]
    if near(s, hi) and (s.d[slot - s.t.first] < -s.dual_slack or not near(s, lo)):
        return hi
    return lo if near(s, lo) else min(max(otherwise, lo), hi)


cdef void set_bounds(Lp* s, int k, double lb, double ub) noexcept nogil:
    cdef Tableau* t = &s.t
    cdef int slot = t.slot[k]
    s.lb[k], s.ub[k] = lb, ub
    t.lo[slot], t.hi[slot] = lb / s.scale[k], ub / s.scale[k]
    if slot >= t.first:
        place(s, slot - t.first, t.x[slot] if t.x[slot] == t.hi[slot] else resting_place(s, slot, 0))


cdef double squared_length(Lp* s, int i) noexcept nogil:
    loops.scaled(s.n, 1, row_of(&s.t, i), s.t.mask, s.spare)
    return loops.dot(s.n, s.spare, s.spare)


cdef void express(Lp* s, const double* a, double factor, double* by_column) noexcept nogil:
    """Write the linear form factor * a'x in the nonbasic variables."""
    cdef Tableau* t = &s.t
    cdef int i, k
    commit(s)
    for i in range(s.n):
        k = t.variable[t.first + i]
        by_column[i] = factor * a[k] * s.scale[k] if k < s.n else 0
    for i in range(t.m):
        k = t.variable[i]
        s.work[i] = factor * a[k] * s.scale[k] if k < s.n else 0
    loops.combine(t.m, s.n, t.stride, t.T, s.work, by_column, NULL)


cdef void price(Lp* s) noexcept nogil:
    """Make `d` the reduced costs of the true objective."""
    express(s, s.c, s.cost_scale, s.d)
    s.shifted = False


cdef void make_basic(Lp* s, int k) noexcept nogil:
    """Bring row k into the basis, in place of the variable that costs least accuracy and movement."""
    cdef Tableau* t = &s.t
    cdef int i, best = 0, j = t.slot[k] - t.first
    cdef double score, most = -1
    fetch_column(t, j)
    for i in range(t.m):
        score = fabs(t.column[i]) / (1 + min(fabs(t.x[i] - t.lo[i]), fabs(t.hi[i] - t.x[i]), 99 * s.unit) / s.unit)
        if score > most:
            best, most = i, score
    fetch_row(t, best)
    t.updating = WEIGHTED
    exchange(t, best, j)
    s.age += 1
    price(s)
    place(s, j, resting_place(s, t.first + j, t.x[t.first + j]))


cdef void set_row(Lp* s, int i, const double* a, double lb, double ub) noexcept nogil:
    """Replace row i, or add it if i is m. The layout must have room."""
    cdef Tableau* t = &s.t
    cdef int k = s.n + i
    commit(s)
    if i == s.m:
        memset(row_of(t, i), 0, t.stride * sizeof(double))
        seat(t, i, k)
        t.m = s.m = i + 1
    elif not is_basic(t, k):
        make_basic(s, k)
    memcpy(s.A + <size_t>i * s.n, a, s.n * sizeof(double))
    bind_program(s)
    loops.scaled(s.n, 1, a, s.scale, s.spare)
    s.scale[k] = ldexp(1, max(-900, min(900, exponent(loops.largest(s.n, s.spare)))))
    express(s, a, 1 / s.scale[k], t.row)
    memcpy(row_of(t, t.slot[k]), t.row, s.n * sizeof(double))
    t.x[t.slot[k]] = loops.dot(s.n, t.row, t.x + t.first)
    t.norms[t.slot[k]] = squared_length(s, t.slot[k])
    set_bounds(s, k, lb, ub)


cdef void commit(Lp* s) noexcept nogil:
    """Let the waiting pivots reach T, and renew the lengths of the rows that they change."""
    cdef Tableau* t = &s.t
    cdef int k, i, touched = 0, count = t.pending
    if count == 0:
        return
    for k in range(count):
        for i in range(t.m):
            touched += t.U[k * t.first + i] != 0
    k = 0
    if count > 2 and touched > t.m * (2 + 0.25 * count):
        t.pending = k = count - 1
        flush(t)
    for i in range(k, count):
        loops.rank1(t.m, t.n, t.stride, t.T, t.U + i * t.first, t.V + i * t.stride, t.mask, t.norms)
    t.pending = 0


cdef void project(Lp* s, double* x) noexcept nogil:
    """Correct the basic entries of x, a scaled vector by slot, against the data: one step of iterative refinement."""
    cdef Tableau* t = &s.t
    cdef int i, slot, n = s.n
    for i in range(n):
        s.spare[i] = x[t.slot[i]] * s.scale[i]
    loops.matvec(s.m, n, n, s.A, s.spare, s.spare + n, NULL)
    memset(t.row, 0, n * sizeof(double))
    for i in range(n, n + s.m):
        slot = t.slot[i]
        if slot < t.first:
            x[slot] = s.spare[i] / s.scale[i]
        else:
            t.row[slot - t.first] = x[slot] - s.spare[i] / s.scale[i]
    multiply(t, t.row, s.spare)
    loops.axpy(s.m, 1, s.spare, x)


cdef void refine(Lp* s) noexcept nogil:
    """Bring the nonbasic values back within their bounds, and make the basic ones agree with the data."""
    cdef Tableau* t = &s.t
    cdef int slot
    for slot in range(t.first, t.first + s.n):
        t.x[slot] = min(max(t.x[slot], t.lo[slot]), t.hi[slot])
    project(s, t.x)


cdef void read_state(Lp* s, signed char* state) noexcept nogil:
    """By variable: -1 at the lower bound, 0 basic, 1 at the upper, 2 nonbasic between."""
    cdef Tableau* t = &s.t
    cdef int slot
    memset(state, 0, s.n + s.m)
    for slot in range(t.first, t.first + s.n):
        state[t.variable[slot]] = -1 if t.x[slot] <= t.lo[slot] else 1 if t.x[slot] >= t.hi[slot] else 2


cdef void settle_basis(Lp* s, const signed char* state) noexcept nogil:
    """Compute everything else that belongs to the basis now in T."""
    cdef Tableau* t = &s.t
    cdef int k, slot
    price(s)
    for k in range(s.n + s.m):
        slot = t.slot[k]
        t.lo[slot], t.hi[slot] = s.lb[k] / s.scale[k], s.ub[k] / s.scale[k]
        if slot >= t.first:
            t.x[slot] = t.lo[slot] if state[k] == -1 else t.hi[slot] if state[k] == 1 else INFINITY
            if fabs(t.x[slot]) == INFINITY:
                t.x[slot] = resting_place(s, slot, 0)
            rest(s, slot - t.first)
    multiply(t, t.x + t.first, t.x)
    for k in range(s.m):
        t.norms[k] = squared_length(s, k)


cdef Outcome load_state(Lp* s, const signed char* state, bint afresh, Budget* budget) noexcept nogil:
    """Pivot to this basis, or to as much of it as is regular, under the bounds now in `lb` and `ub`.

    With `afresh` the pivots start from the data, which is a refactorisation.
    """
    cdef Tableau* t = &s.t
    cdef long long pivots = t.pivots
    if afresh:
        fill(s)
    commit(s)
    t.updating = DELAYED
    cdef Outcome outcome = block_pivot(t, state, budget)
    flush(t)
    if afresh:
        t.pivots = pivots
    s.age += t.pivots - pivots
    settle_basis(s, state)
    return LIMIT if outcome == LIMIT else SOLVED
