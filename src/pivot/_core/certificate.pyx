"""The checks that stand between every solver and a lower bound, or the words infeasible and unbounded."""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memset

from pivot._core.check cimport (
    computed_terms, evaluate_rows, measure_columns, measure_rows, multiplier_size, plain, reduce_costs,
)
from pivot._core.sums cimport Matrix, Row, add_exactly, add_product, column_at, row_at, times
from pivot._core.vector cimport loops
from pivot._core.yardstick cimport (
    CANCELLED, DECISIVE, DUAL_SHARE, EXCLUDED, FLAT_SLOPE, ROUNDOFF, STRICTNESS, TILT, is_flat, nearest_zero,
    noise_floor, yardstick,
)

cdef enum:
    MOST_STEPS = 20  # along the pattern of a matrix, from its data to an unknown

ctypedef struct Sum:
    double value, terms


cdef void take_costs(Program* p, const double* c) noexcept nogil:
    """Make c, or zero for NULL, the gradient."""
    cdef int j
    for j in range(p.A.n):
        p.gradient[j] = 0 if c == NULL else c[j]
        p.gradient_terms[j] = fabs(p.gradient[j])
        p.gradient_low[j] = 0


cdef Sum dual_value(Program* p, const double* u, bint exactly) noexcept nogil:
    """Each multiplier and reduced cost times the side that it points to; minus infinity if there is none."""
    cdef double side, weight, high = 0, low = 0, terms = 0
    cdef int k, n = p.A.n
    for k in range(n + p.A.m):
        weight = p.reduced[k] if k < n else u[k - n]
        if weight == 0:
            continue
        if k < n:
            side = p.lo[k] if weight > 0 else p.hi[k]
            terms += p.column_terms[k] * fabs(side)
        else:
            side = p.row_lo[k - n] if weight > 0 else p.row_hi[k - n]
            terms += fabs(weight * side)
        if exactly:
            add_product(&high, &low, weight, side)
        else:
            high += weight * side
    return Sum(high + low if terms < INFINITY else -INFINITY, terms)


cdef bint clear_noise(Program* p, const double* u, bint careful, double* charge) noexcept nogil:
    """Zero the reduced costs that are noise, charging each at the point of its range nearest zero.

    Returns whether a careful pass might decide otherwise.
    """
    cdef double noise = STRICTNESS * DUAL_SHARE * p.tol, largest = loops.largest(p.A.m, u)
    cdef double miss, data, allowed, multipliers = multiplier_size(p) if careful else 0
    cdef bint doubtful = False
    cdef int j
    measure_columns(p)
    charge[0] = 0
    for j in range(p.A.n):
        miss = fabs(p.reduced[j]) - min(noise_floor(p.column_norm[j], largest), computed_terms(p, j))
        if miss > noise * p.column_terms[j]:
            continue
        data = max(p.gradient_terms[j], p.column_norm[j] * multipliers)
        allowed = noise * yardstick(p.column_terms[j], data)
        doubtful |= max(miss, ROUNDOFF * p.column_terms[j]) > allowed
        if miss <= allowed:
            charge[0] += p.reduced[j] * nearest_zero(p.lo[j], p.hi[j])
            p.reduced[j] = 0
    return doubtful


cdef double safe_bound(Program* p, const double* u) noexcept nogil:
    """The lower bound on c'x that these multipliers prove (Neumaier and Shcherbina). Sets `reduced`."""
    cdef double charge
    take_costs(p, p.c)
    reduce_costs(p, plain(u), False)
    cdef bint doubtful = clear_noise(p, u, False, &charge)
    cdef Sum bound = dual_value(p, u, False)
    if doubtful or ROUNDOFF * bound.terms > p.tol * max(1.0, fabs(bound.value)):
        reduce_costs(p, plain(u), True)
        clear_noise(p, u, True, &charge)
        bound = dual_value(p, u, True)
    return bound.value + charge


cdef inline void lower_to(double* size, double candidate) noexcept nogil:
    if size[0] == 0 or candidate < size[0]:
        size[0] = candidate


cdef bint spread_sizes(
    const Matrix* A, bint by_rows, const double* weights, double* sums, double* unknowns, double* scratch,
) noexcept nogil:
    """Carry sizes from the data along the pattern of A, to each sum and unknown that has none yet.

    An unknown gets the least size at which it would matter in a sum, and a sum that of its least term, so no change
    of units alters the outcome. The sums are the rows of A, or else its columns, and only those with a weight count.
    Returns whether the sizes stopped spreading.
    """
    cdef int step, i, k, total, unknown, count
    cdef double entry
    cdef double* target
    cdef bint spreading = True, moved
    cdef Row row
    for step in range(2 * MOST_STEPS):
        target = sums if step % 2 else unknowns
        count = A.m if (step % 2 == 1) == by_rows else A.n
        memset(scratch, 0, count * sizeof(double))
        for i in range(A.m):
            row = row_at(A, i)
            for k in range(row.count):
                total, unknown = (i, column_at(row, k)) if by_rows else (column_at(row, k), i)
                entry = fabs(row.values[k])
                if entry == 0 or weights[total] == 0:
                    continue
                if step % 2 and unknowns[unknown] > 0:
                    lower_to(scratch + total, entry * unknowns[unknown])
                elif step % 2 == 0 and sums[total] > 0:
                    lower_to(scratch + unknown, sums[total] / entry)
        moved = False
        for k in range(count):
            if target[k] == 0 and scratch[k] > 0:
                target[k] = scratch[k]
                moved = True
        if not (moved or spreading):
            return True
        spreading = moved
    return False


cdef bint outweighs_noise(
    const Matrix* A, bint by_rows, const double* weights, double margin, const double* noise, double size,
    double* sums, double* unknowns, double* scratch,
) noexcept nogil:
    """Whether a margin survives the sums that were treated as zero, with each unknown far beyond its natural size.

    `size` is the largest that the data suggest for any unknown. `sums` and `unknowns` hold the sizes known so far.
    """
    cdef int k, count = A.n if by_rows else A.m
    cdef double charge = 0
    for k in range(count):
        charge += noise[k] * size
    if EXCLUDED * charge < STRICTNESS * margin:
        return True
    cdef bint complete = spread_sizes(A, by_rows, weights, sums, unknowns, scratch)
    charge = 0
    for k in range(count):
        charge += noise[k] * (min(unknowns[k], size) if complete or unknowns[k] > 0 else size)
    return EXCLUDED * charge < STRICTNESS * margin


cdef bint judge_farkas(Program* p, const double* u, bint exactly, bint* doubtful) noexcept nogil:
    cdef double* noise = p.reduced_low
    cdef double size = 0
    cdef int k
    reduce_costs(p, plain(u), exactly)
    for k in range(p.A.n):
        noise[k] = p.by_column[k] = 0
        if fabs(p.reduced[k]) <= STRICTNESS * CANCELLED * p.column_terms[k]:
            noise[k] = fabs(p.reduced[k]) + (0 if exactly else ROUNDOFF * p.column_terms[k])
            p.reduced[k] = 0
        elif p.reduced[k] != 0:
            p.by_column[k] = fabs(p.lo[k] if p.reduced[k] > 0 else p.hi[k])
            size = max(size, p.by_column[k])
    cdef Sum margin = dual_value(p, u, False)
    doubtful[0] = STRICTNESS * margin.value > DECISIVE * margin.terms
    if not doubtful[0]:
        return False
    measure_rows(p)
    for k in range(p.A.m):
        p.by_row[k] = 0 if u[k] == 0 else fabs(p.row_lo[k] if u[k] > 0 else p.row_hi[k])
        if p.row_norm[k] > 0:
            size = max(size, p.by_row[k] / p.row_norm[k])
    cdef double* scratch = p.by_row + p.A.m if p.A.m > p.A.n else p.by_column + p.A.n
    return outweighs_noise(&p.A, True, u, margin.value, noise, size, p.by_row, p.by_column, scratch)


cdef bint proves_empty(Program* p, const double* u) noexcept nogil:
    """Whether u is a Farkas vector. Sets `reduced` to the multipliers of the bounds."""
    cdef bint doubtful
    take_costs(p, NULL)
    return judge_farkas(p, u, False, &doubtful) or (doubtful and judge_farkas(p, u, True, &doubtful))


cdef bint recedes(Program* p, const double* d) noexcept nogil:
    """Whether a feasible point stays so along d. Rows that stay level get an `activity` of exactly zero.

    What they really do is left in `activity_low`.
    """
    cdef double rise
    cdef int k
    for k in range(p.A.n):
        if not fabs(d[k]) < INFINITY or (d[k] > 0 and p.hi[k] < INFINITY) or (d[k] < 0 and p.lo[k] > -INFINITY):
            return False
    evaluate_rows(p, plain(d), True)
    for k in range(p.A.m):
        rise = p.activity[k] + p.activity_low[k]
        p.activity[k], p.activity_low[k] = rise, 0
        if fabs(rise) <= STRICTNESS * CANCELLED * p.row_terms[k]:
            p.activity[k], p.activity_low[k] = 0, fabs(rise)
        elif (p.row_hi[k] < INFINITY) if rise > 0 else (p.row_lo[k] > -INFINITY):
            return False
    return True


cdef bint falls_along(Program* p, const double* x, const double* d) noexcept nogil:
    """Whether the objective has no bound along x + t d: by negative curvature, or by its slope where it is flat.

    `recedes` must have passed d just before.
    """
    cdef int j, n = p.A.n
    cdef double* bend = p.reduced
    cdef double* slopes = p.by_column
    cdef Sum curvature = Sum(0, 0), descent = Sum(0, 0)
    cdef double size = 0, first_order = 0
    for j in range(n):
        bend[j] = p.reduced_low[j] = p.column_terms[j] = 0
    if p.P.m:
        times(&p.P, d, slopes, p.column_terms)
        add_exactly(&p.P, d, bend, p.reduced_low)
    for j in range(n):
        bend[j] += p.reduced_low[j]
        curvature.value += d[j] * bend[j]
        curvature.terms += fabs(d[j]) * p.column_terms[j]
        first_order += fabs(d[j] * bend[j])
        descent.value -= p.c[j] * d[j]
        descent.terms += fabs(p.c[j] * d[j])
    if -STRICTNESS * curvature.value > DECISIVE * curvature.terms:
        return True
    if not is_flat(curvature.value, curvature.terms, first_order):
        return False
    # Curvature is of second order in the distance of d from a flat direction, but P d is of first order.
    cdef double tilt = TILT * sqrt(curvature.value / curvature.terms) if curvature.value > 0 else 0
    for j in range(n):
        if fabs(bend[j]) > FLAT_SLOPE * p.column_terms[j]:
            descent.value -= x[j] * bend[j] + tilt * fabs(x[j]) * p.column_terms[j]
            descent.terms += fabs(x[j]) * p.column_terms[j]
    if not STRICTNESS * descent.value > DECISIVE * descent.terms:
        return False
    measure_columns(p)
    memset(p.by_row, 0, p.A.m * sizeof(double))
    for j in range(n):
        slopes[j] = fabs(p.c[j]) if d[j] != 0 else 0
        if p.column_norm[j] > 0:
            size = max(size, slopes[j] / p.column_norm[j])
    cdef double* scratch = p.by_row + p.A.m if p.A.m > n else p.by_column + n
    return outweighs_noise(&p.A, False, d, descent.value, p.activity_low, size, slopes, p.by_row, scratch)
