"""The one check that stands between every solver and the word solved. It reads the caller's data only.

A quick pass uses plain sums, and measures each row by its own side. Only where that leaves a doubt does a careful
pass take exact sums, and allow for the size of x that the rest of the data call for.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

from pivot._core.sums cimport (
    Wide, add_exactly, add_product, add_transposed, column_maxima, dense_matrix, diagonal_entry, row_maxima,
    subtract_transposed_exactly, times,
)
from pivot._core.vector cimport loops
from pivot._core.workspace cimport take_doubles
from pivot._core.yardstick cimport (
    CANCELLATION, DUAL_SHARE, GAP_ROUNDING, ROUNDOFF, STRICTNESS, nearest_zero, noise_floor, yardstick,
)

cdef enum:
    UNMEASURED = -1  # for a size that is found only when it is first needed


cdef void program_layout(Program* p, Arena* arena, int m, int n) noexcept nogil:
    """Take room for up to m rows and n columns. The caller fills in the data."""
    p.A = dense_matrix(m, n, NULL)
    p.P = dense_matrix(0, n, NULL)
    p.c = NULL
    p.rows_measured = p.columns_measured = False
    p.row_norm = take_doubles(arena, m)
    p.activity = take_doubles(arena, m)
    p.activity_low = take_doubles(arena, m)
    p.row_terms = take_doubles(arena, m)
    p.row_size = take_doubles(arena, m)
    p.column_norm = take_doubles(arena, n)
    p.hessian_norm = take_doubles(arena, n)
    p.gradient = take_doubles(arena, n)
    p.gradient_low = take_doubles(arena, n)
    p.gradient_terms = take_doubles(arena, n)
    p.reduced = take_doubles(arena, n)
    p.reduced_low = take_doubles(arena, n)
    p.column_terms = take_doubles(arena, n)
    p.cancelled = take_doubles(arena, n)
    p.column_size = take_doubles(arena, n)
    p.scratch = take_doubles(arena, max(m, n))


cdef inline void clear(double* x, int count) noexcept nogil:
    memset(x, 0, count * sizeof(double))


cdef void measure_rows(Program* p) noexcept nogil:
    if not p.rows_measured:
        row_maxima(&p.A, p.row_norm)
        p.rows_measured = True


cdef void measure_columns(Program* p) noexcept nogil:
    if not p.columns_measured:
        column_maxima(&p.A, p.column_norm)
        clear(p.hessian_norm, p.A.n)
        row_maxima(&p.P, p.hessian_norm)
        p.columns_measured = True


cdef void evaluate_rows(Program* p, Point x, bint exactly) noexcept nogil:
    times(&p.A, x.head, p.activity, p.row_terms)
    clear(p.activity_low, p.A.m)
    if exactly:
        clear(p.activity, p.A.m)
        add_exactly(&p.A, x.head, p.activity, p.activity_low)
        if x.tail != NULL:
            add_exactly(&p.A, x.tail, p.activity, p.activity_low)


cdef void evaluate_objective_exactly(Program* p, Point x) noexcept nogil:
    cdef int j, n = p.A.n
    cdef Wide linear = Wide(0, 0)
    cdef Wide bend = Wide(0, 0)
    clear(p.gradient, n)
    add_exactly(&p.P, x.head, p.gradient, p.gradient_low)
    if x.tail != NULL:
        add_exactly(&p.P, x.tail, p.gradient, p.gradient_low)
    for j in range(n):
        add_product(&linear.high, &linear.low, p.c[j], x.head[j])
        add_product(&bend.high, &bend.low, p.gradient[j], x.head[j])
        add_product(&bend.high, &bend.low, p.gradient_low[j], x.head[j])
        if x.tail != NULL:
            add_product(&linear.high, &linear.low, p.c[j], x.tail[j])
            add_product(&bend.high, &bend.low, p.gradient[j] + p.gradient_low[j], x.tail[j])
        add_product(p.gradient + j, p.gradient_low + j, p.c[j], 1)
    p.objective = (linear.high + 0.5 * bend.high) + (linear.low + 0.5 * bend.low)
    p.objective_size = fabs(linear.high + linear.low) + 0.5 * fabs(bend.high + bend.low)


cdef void evaluate_objective(Program* p, Point x, bint exactly) noexcept nogil:
    """The objective and its gradient. If its terms cancel too far for a plain sum, they are summed exactly anyway."""
    cdef int j, n = p.A.n
    cdef double linear = 0, bend = 0, terms = 0
    clear(p.gradient_low, n)
    if p.P.m:
        times(&p.P, x.head, p.gradient, p.gradient_terms)
    else:
        clear(p.gradient, n)
        clear(p.gradient_terms, n)
    if p.c == NULL:
        p.objective = p.objective_size = 0
        return
    for j in range(n):
        linear += p.c[j] * x.head[j]
        bend += p.gradient[j] * x.head[j]
        p.gradient[j] += p.c[j]
        p.gradient_terms[j] += fabs(p.c[j])
        terms += p.gradient_terms[j] * fabs(x.head[j])
    p.objective = linear + 0.5 * bend
    p.objective_size = fabs(linear) + 0.5 * fabs(bend)
    if exactly or ROUNDOFF * terms > DUAL_SHARE * p.tol * max(1.0, p.objective_size):
        evaluate_objective_exactly(p, x)


cdef void reduce_costs(Program* p, Point u, bint exactly) noexcept nogil:
    """reduced = gradient - A'u. Only the rows' multipliers are taken on trust: those of x are what they leave over."""
    cdef int j, n = p.A.n
    clear(p.reduced, n)
    memcpy(p.column_terms, p.gradient_terms, n * sizeof(double))
    add_transposed(&p.A, u.head, p.reduced, p.column_terms)
    if not exactly:
        for j in range(n):
            p.reduced[j] = (p.gradient[j] - p.reduced[j]) + p.gradient_low[j]
        return
    memcpy(p.reduced, p.gradient, n * sizeof(double))
    memcpy(p.reduced_low, p.gradient_low, n * sizeof(double))
    subtract_transposed_exactly(&p.A, u.head, p.reduced, p.reduced_low)
    if u.tail != NULL:
        subtract_transposed_exactly(&p.A, u.tail, p.reduced, p.reduced_low)
    for j in range(n):
        p.reduced[j] += p.reduced_low[j]


cdef double forced_size(Program* p) noexcept nogil:
    """How large the bounds and rows that exclude the origin make x. One that merely allows a large x plays no part."""
    cdef int k
    cdef double size = 0
    measure_rows(p)
    for k in range(p.A.n):
        size = max(size, fabs(nearest_zero(p.lo[k], p.hi[k])))
    for k in range(p.A.m):
        if p.row_norm[k] > 0:
            size = max(size, fabs(nearest_zero(p.row_lo[k], p.row_hi[k])) / p.row_norm[k])
    return size


cdef double rewarded_size(Program* p, const double* x) noexcept nogil:
    """How much of x shows in the objective. What lies along a flat direction does not."""
    cdef int j
    cdef double slope, size = 0, terms = 0
    for j in range(p.A.n):
        terms += p.gradient_terms[j] * fabs(x[j])
    if p.objective_size <= ROUNDOFF * terms:  # a few ulps in the data could account for all of it
        return 0
    for j in range(p.A.n):
        slope = fabs(p.c[j])
        if p.P.m:
            slope += sqrt(p.objective_size * fabs(diagonal_entry(&p.P, j)))
        if slope > 0:
            size = max(size, min(fabs(x[j]), p.objective_size / slope))
    return size


cdef double multiplier_size(Program* p) noexcept nogil:
    """How large the multipliers must be to balance the gradient, where they do. Those that cancel play no part."""
    cdef int j
    cdef double gradient, size = 0
    measure_columns(p)
    for j in range(p.A.n):
        gradient = fabs(p.gradient[j] + p.gradient_low[j])
        if fabs(p.reduced[j]) < 0.5 * gradient and p.column_norm[j] > 0:
            size = max(size, gradient / p.column_norm[j])
    return size


cdef inline double row_noise(Program* p, const double* x, int i, double* largest_x) noexcept nogil:
    """What row i may miss by in any case. Few rows ask, so the largest entry of x is only found then."""
    if largest_x[0] == UNMEASURED:
        measure_rows(p)
        largest_x[0] = loops.largest(p.A.n, x)
    return noise_floor(p.row_norm[i], largest_x[0])


cdef Verdict judge_rows(Program* p, const double* x, const double* pressed, bint careful) noexcept nogil:
    """Whether the rows just evaluated hold. One that is `pressed` must be on its lower (+) or upper (-) side."""
    cdef Verdict verdict = Verdict(True, False, 0)
    cdef double tol = STRICTNESS * p.tol
    cdef double largest_x = UNMEASURED
    cdef double below, above, miss, side, terms, scale
    cdef bint tight, on_lower_side, hopeless = False
    cdef int i
    for i in range(p.A.m):
        below = (p.row_lo[i] - p.activity[i]) - p.activity_low[i]
        above = (p.activity[i] - p.row_hi[i]) + p.activity_low[i]
        tight = pressed != NULL and pressed[i] != 0
        on_lower_side = pressed[i] > 0 if tight else below > above
        miss = below if on_lower_side else above
        side = fabs(p.row_lo[i] if on_lower_side else p.row_hi[i])
        if tight:
            miss = fabs(miss)
        if not (miss < INFINITY and p.row_terms[i] < INFINITY):
            return Verdict(False, False, INFINITY)
        if miss <= -tol * p.row_terms[i]:
            continue
        terms = p.row_terms[i] + side
        scale = yardstick(terms, max(side, p.row_norm[i] * p.needed) if careful else side)
        if miss > tol * scale:
            miss -= row_noise(p, x, i, &largest_x)
        hopeless |= miss > (tol + ROUNDOFF) * terms
        verdict.doubtful |= ROUNDOFF * terms > tol * scale
        if miss > 0:
            verdict.error = max(verdict.error, miss / scale)
    verdict.holds = verdict.error <= tol
    verdict.doubtful = (verdict.doubtful or not verdict.holds) and not hopeless
    return verdict


cdef bint is_negligible(Program* p, const double* x, int i, double miss, double side) noexcept nogil:
    """Whether row i, just evaluated at x, counts as on a side that it misses by this much."""
    measure_rows(p)
    miss -= noise_floor(p.row_norm[i], loops.largest(p.A.n, x))
    return miss <= STRICTNESS * p.tol * yardstick(p.row_terms[i] + fabs(side), fabs(side))


cdef Verdict judge_point(Program* p, Point x, const double* pressed, bint optimal) noexcept nogil:
    """`check_point`, once the rows are evaluated."""
    cdef int j
    evaluate_objective(p, x, x.tail != NULL)
    for j in range(p.A.n):
        if not (p.lo[j] <= x.head[j] <= p.hi[j] and fabs(x.head[j]) < INFINITY):
            return Verdict(False, False, INFINITY)
    if not fabs(p.objective) < INFINITY:
        return Verdict(False, False, INFINITY)
    cdef Verdict verdict = judge_rows(p, x.head, pressed, False)
    if not verdict.doubtful:
        return verdict
    evaluate_rows(p, x, True)
    p.needed = max(forced_size(p), rewarded_size(p, x.head) if optimal else 0.0)
    return judge_rows(p, x.head, pressed, True)


cdef Verdict check_point(Program* p, Point x, const double* pressed, bint optimal) noexcept nogil:
    """Whether x is feasible. Only a point that is offered as `optimal` may be large for its objective's sake."""
    evaluate_rows(p, x, x.tail != NULL)
    return judge_point(p, x, pressed, optimal)


cdef double slack_gap(Program* p, const double* x, const double* u, double* terms) noexcept nogil:
    """The rows' part of the duality gap: each multiplier times its row's distance from its side. Adds to `terms`."""
    cdef int i
    cdef double side, miss, gap = 0, largest_x = UNMEASURED
    for i in range(p.A.m):
        if u[i] == 0:
            continue
        side = p.row_lo[i] if u[i] > 0 else p.row_hi[i]
        miss = fabs((p.activity[i] - side) + p.activity_low[i])
        if miss > ROUNDOFF * p.row_terms[i]:
            miss = max(miss - row_noise(p, x, i, &largest_x), 0.0)
        gap += fabs(u[i]) * miss
        terms[0] += fabs(u[i]) * (p.row_terms[i] + fabs(side))
    return gap


cdef double natural_objective(Program* p) noexcept nogil:
    """The objective's terms at a point of the size that the data call for."""
    cdef int j
    cdef double total = 0, size = max(1.0, p.needed)
    for j in range(p.A.n if p.c != NULL else 0):
        total += size * (fabs(p.c[j]) + size * p.hessian_norm[j])
    return total


cdef double computed_terms(Program* p, int j) noexcept nogil:
    """The terms of a reduced cost that come from x and the multipliers. Only those can be noise: a cost is data."""
    return p.column_terms[j] - (0 if p.c == NULL else fabs(p.c[j]))


cdef inline double allowed_gap(Program* p, double terms, bint careful) noexcept nogil:
    cdef double allowed = STRICTNESS * p.tol * max(1.0, p.objective_size)
    if careful:
        allowed += STRICTNESS * GAP_ROUNDING * min(terms, CANCELLATION * natural_objective(p))
    return allowed


cdef Verdict judge_gap(Program* p, const double* x, const double* u, bint careful) noexcept nogil:
    """Whether the duality gap closes, with what is left of stationarity charged to the bounds.

    That is the safe bound of Neumaier and Shcherbina. A reduced cost that is only noise is charged at x itself.
    """
    cdef Verdict verdict = Verdict(True, False, 0)
    cdef double miss, room, data, scale, floor, terms = 0
    cdef double largest_u = UNMEASURED, largest_x = 0
    cdef double tol = STRICTNESS * p.tol
    cdef double noise = DUAL_SHARE * tol
    cdef double gap = slack_gap(p, x, u, &terms)
    cdef double multipliers = multiplier_size(p) if careful else 0
    cdef int j
    for j in range(p.A.n):
        miss = fabs(p.reduced[j])
        room = x[j] - p.lo[j] if p.reduced[j] > 0 else p.hi[j] - x[j]
        terms += fabs(x[j]) * p.column_terms[j]
        if not p.column_terms[j] < INFINITY:
            return Verdict(False, False, INFINITY)
        if room == 0 and miss > tol * p.column_terms[j]:
            continue
        data = 0 if p.c == NULL else fabs(p.c[j])
        if careful:
            data = max(data, p.column_norm[j] * multipliers, p.hessian_norm[j] * p.needed)
        scale = yardstick(p.column_terms[j], data)
        verdict.doubtful |= ROUNDOFF * p.column_terms[j] > noise * scale
        if room == 0 or miss == 0:
            continue
        if miss > noise * scale:
            if largest_u == UNMEASURED:
                measure_columns(p)
                largest_u = loops.largest(p.A.m, u)
                largest_x = loops.largest(p.A.n, x)
            floor = max(noise_floor(p.column_norm[j], largest_u), noise_floor(p.hessian_norm[j], largest_x))
            miss -= min(floor, computed_terms(p, j))
            if miss > (tol + ROUNDOFF) * p.column_terms[j]:
                return Verdict(False, False, miss / scale)
            verdict.doubtful |= scale < p.column_terms[j]
        if miss > 0:
            verdict.error = max(verdict.error, miss / scale)
            gap += miss * (min(room, fabs(x[j])) if miss <= noise * scale else room)
    p.gap = gap
    cdef double allowed = allowed_gap(p, terms, careful)
    verdict.doubtful |= ROUNDOFF * terms > allowed or allowed < gap <= tol * terms
    verdict.holds = verdict.error <= tol and gap <= min(allowed, tol * terms) and terms < INFINITY
    return verdict


cdef Verdict check_multipliers(Program* p, Point x, Point u) noexcept nogil:
    """Whether u proves optimal the x that `check_point` has just passed."""
    reduce_costs(p, u, u.tail != NULL)
    cdef Verdict verdict = judge_gap(p, x.head, u.head, False)
    if not verdict.doubtful:
        return verdict
    evaluate_rows(p, x, True)
    evaluate_objective(p, x, True)
    reduce_costs(p, u, True)
    p.needed = max(forced_size(p), rewarded_size(p, x.head))
    return judge_gap(p, x.head, u.head, True)


cdef Verdict judge_optimal(Program* p, Point x, Point u) noexcept nogil:
    cdef Verdict primal = judge_point(p, x, u.head, True)
    if not primal.holds:
        reduce_costs(p, u, False)
        return primal
    cdef Verdict dual = check_multipliers(p, x, u)
    return Verdict(dual.holds, False, max(primal.error, dual.error))


cdef Verdict check_optimal(Program* p, Point x, Point u) noexcept nogil:
    """Whether x minimises a convex program, with the multipliers u. Whatever the verdict, `reduced` is theirs."""
    evaluate_rows(p, x, x.tail != NULL)
    return judge_optimal(p, x, u)


cdef Verdict check_evaluated(Program* p, const double* x, const double* u) noexcept nogil:
    """`check_optimal` for a kernel that has just put A x and its terms in `activity` and `row_terms`."""
    clear(p.activity_low, p.A.m)
    return judge_optimal(p, plain(x), plain(u))
