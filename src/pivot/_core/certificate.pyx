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

# A sum, and its summands added up in absolute value.
ctypedef struct Sum:
    double value, terms

# The system that a certificate says has no solution: the rows for a Farkas vector, and the dual's for a ray.
ctypedef struct Refuted:
    const Matrix* A
    bint transposed  # its sums are the columns of A, and not the rows
    const double* weights  # by sum: the certificate
    const double* noise  # by unknown: the coefficient that the certificate takes as zero
    # What the data say of the size of each sum and each unknown, with zero for nothing.
    double* sum_size
    double* unknown_size
    double largest  # the largest size that they suggest for any unknown
    double* candidates  # scratch, with room for either


cdef void take_costs(Program* p, const double* c) noexcept nogil:
    """Make c, or zero for NULL, the gradient."""
    cdef int j
    for j in range(p.A.n):
        p.gradient[j] = 0 if c == NULL else c[j]
        p.gradient_terms[j] = fabs(p.gradient[j])
        p.gradient_low[j] = 0


cdef inline double bound_pointed_to(Program* p, int j) noexcept nogil:
    return p.lo[j] if p.reduced[j] > 0 else p.hi[j]


cdef inline double side_pointed_to(Program* p, const double* u, int i) noexcept nogil:
    return p.row_lo[i] if u[i] > 0 else p.row_hi[i]


cdef inline void accumulate(double* high, double* low, double a, double b, bint exactly) noexcept nogil:
    if exactly:
        add_product(high, low, a, b)
    else:
        high[0] += a * b


cdef Sum dual_value(Program* p, const double* u, bint exactly) noexcept nogil:
    """Each reduced cost and multiplier times the side that it points to; minus infinity if there is none."""
    cdef double side, high = 0, low = 0, terms = 0
    cdef int i, j
    for j in range(p.A.n):
        if p.reduced[j] != 0:
            side = bound_pointed_to(p, j)
            terms += p.column_terms[j] * fabs(side)
            accumulate(&high, &low, p.reduced[j], side, exactly)
    for i in range(p.A.m):
        if u[i] != 0:
            side = side_pointed_to(p, u, i)
            terms += fabs(u[i] * side)
            accumulate(&high, &low, u[i], side, exactly)
    return Sum(high + low if terms < INFINITY else -INFINITY, terms)


cdef bint clear_noise(Program* p, const double* u, bint careful, double* charge) noexcept nogil:
    """Zero the reduced costs that are noise, charging each at the point of its range nearest zero.

    Returns whether a careful pass might decide otherwise.
    """
    cdef double noise = STRICTNESS * DUAL_SHARE * p.tol
    cdef double largest = loops.largest(p.A.m, u)
    cdef double multipliers = multiplier_size(p) if careful else 0
    cdef double miss, data, allowed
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


cdef inline int sum_count(const Refuted* system) noexcept nogil:
    return system.A.n if system.transposed else system.A.m


cdef inline int unknown_count(const Refuted* system) noexcept nogil:
    return system.A.m if system.transposed else system.A.n


cdef inline void lower_to(double* size, double candidate) noexcept nogil:
    if size[0] == 0 or candidate < size[0]:
        size[0] = candidate


cdef bint carry_sizes(Refuted* system, bint to_sums) noexcept nogil:
    """One step along the pattern, from the unknowns to the sums or back. Returns whether any got its first size.

    An unknown gets the least size at which it would matter in a sum, and a sum that of its least term, so no change
    of units alters the outcome. Only the sums with a weight count.
    """
    cdef int count = sum_count(system) if to_sums else unknown_count(system)
    cdef double* sizes = system.sum_size if to_sums else system.unknown_size
    cdef int i, k, total, unknown
    cdef double entry
    cdef bint reached = False
    cdef Row row
    memset(system.candidates, 0, count * sizeof(double))
    for i in range(system.A.m):
        row = row_at(system.A, i)
        for k in range(row.count):
            total = column_at(row, k) if system.transposed else i
            unknown = i if system.transposed else column_at(row, k)
            entry = fabs(row.values[k])
            if entry == 0 or system.weights[total] == 0:
                continue
            if to_sums and system.unknown_size[unknown] > 0:
                lower_to(system.candidates + total, entry * system.unknown_size[unknown])
            elif not to_sums and system.sum_size[total] > 0:
                lower_to(system.candidates + unknown, system.sum_size[total] / entry)
    for k in range(count):
        if sizes[k] == 0 and system.candidates[k] > 0:
            sizes[k] = system.candidates[k]
            reached = True
    return reached


cdef bint spread_sizes(Refuted* system) noexcept nogil:
    """Carry sizes from the data to each sum and unknown that has none. Returns whether they stopped spreading."""
    cdef bint reached, reached_before = True
    cdef int step
    for step in range(2 * MOST_STEPS):
        reached = carry_sizes(system, step % 2 == 1)
        if not (reached or reached_before):
            return True
        reached_before = reached
    return False


cdef bint outweighs_noise(Refuted* system, double margin) noexcept nogil:
    """Whether a margin survives what was taken as zero, with each unknown far beyond its natural size."""
    cdef double size, charge = 0
    cdef int k
    for k in range(unknown_count(system)):
        charge += system.noise[k] * system.largest
    if EXCLUDED * charge < STRICTNESS * margin:
        return True

    cdef bint complete = spread_sizes(system)
    charge = 0
    for k in range(unknown_count(system)):
        size = system.largest
        if complete or system.unknown_size[k] > 0:
            size = min(system.unknown_size[k], size)
        charge += system.noise[k] * size
    return EXCLUDED * charge < STRICTNESS * margin


cdef void cancel_columns(Program* p, bint exactly) noexcept nogil:
    """Zero the entries of `reduced` that cancel, and keep in `cancelled` how large each may really be."""
    cdef int j
    for j in range(p.A.n):
        p.cancelled[j] = 0
        if fabs(p.reduced[j]) <= STRICTNESS * CANCELLED * p.column_terms[j]:
            p.cancelled[j] = fabs(p.reduced[j]) + (0 if exactly else ROUNDOFF * p.column_terms[j])
            p.reduced[j] = 0


cdef Refuted rows_refuted_by(Program* p, const double* u) noexcept nogil:
    """The sizes are those of the bounds and sides that the Farkas vector uses."""
    cdef double largest = 0
    cdef int i, j
    for j in range(p.A.n):
        p.column_size[j] = 0 if p.reduced[j] == 0 else fabs(bound_pointed_to(p, j))
        largest = max(largest, p.column_size[j])
    measure_rows(p)
    for i in range(p.A.m):
        p.row_size[i] = 0 if u[i] == 0 else fabs(side_pointed_to(p, u, i))
        if p.row_norm[i] > 0:
            largest = max(largest, p.row_size[i] / p.row_norm[i])
    return Refuted(&p.A, False, u, p.cancelled, p.row_size, p.column_size, largest, p.scratch)


cdef bint judge_farkas(Program* p, const double* u, bint exactly, bint* has_margin) noexcept nogil:
    reduce_costs(p, plain(u), exactly)
    cancel_columns(p, exactly)
    cdef Sum margin = dual_value(p, u, False)
    has_margin[0] = STRICTNESS * margin.value > DECISIVE * margin.terms
    if not has_margin[0]:
        return False
    cdef Refuted rows = rows_refuted_by(p, u)
    return outweighs_noise(&rows, margin.value)


cdef bint proves_empty(Program* p, const double* u) noexcept nogil:
    """Whether u is a Farkas vector. Sets `reduced` to the multipliers of the bounds."""
    cdef bint has_margin
    take_costs(p, NULL)
    if judge_farkas(p, u, False, &has_margin):
        return True
    return has_margin and judge_farkas(p, u, True, &has_margin)  # exact sums may leave less noise to outweigh


cdef inline bint is_blocked(double rate, double lo, double hi) noexcept nogil:
    return hi < INFINITY if rate > 0 else lo > -INFINITY


cdef bint recedes(Program* p, const double* d) noexcept nogil:
    """Whether a feasible point stays so along d. Rows that stay level get an `activity` of exactly zero.

    What they really do is left in `activity_low`.
    """
    cdef double rise
    cdef int i, j
    for j in range(p.A.n):
        if not fabs(d[j]) < INFINITY or (d[j] != 0 and is_blocked(d[j], p.lo[j], p.hi[j])):
            return False
    evaluate_rows(p, plain(d), True)
    for i in range(p.A.m):
        rise = p.activity[i] + p.activity_low[i]
        if fabs(rise) <= STRICTNESS * CANCELLED * p.row_terms[i]:
            p.activity[i] = 0
            p.activity_low[i] = fabs(rise)
            continue
        p.activity[i] = rise
        p.activity_low[i] = 0
        if is_blocked(rise, p.row_lo[i], p.row_hi[i]):
            return False
    return True


cdef void bend_along(Program* p, const double* d) noexcept nogil:
    """Set `reduced` to the rate at which the gradient changes along d, which is P d, with its `column_terms`."""
    cdef int j
    for j in range(p.A.n):
        p.reduced[j] = p.reduced_low[j] = p.column_terms[j] = 0
    if p.P.m:
        times(&p.P, d, p.scratch, p.column_terms)
        add_exactly(&p.P, d, p.reduced, p.reduced_low)
    for j in range(p.A.n):
        p.reduced[j] += p.reduced_low[j]


cdef Sum descent_along(Program* p, const double* x, const double* d, Sum curvature) noexcept nogil:
    """The least rate at which the objective falls from x along a flat d, after `bend_along`."""
    cdef Sum descent = Sum(0, 0)
    cdef int j
    for j in range(p.A.n):
        descent.value -= p.c[j] * d[j]
        descent.terms += fabs(p.c[j] * d[j])
    # Curvature is of second order in the distance of d from a flat direction, but P d is of first order.
    cdef double tilt = TILT * sqrt(curvature.value / curvature.terms) if curvature.value > 0 else 0
    for j in range(p.A.n):
        if fabs(p.reduced[j]) > FLAT_SLOPE * p.column_terms[j]:
            descent.value -= x[j] * p.reduced[j] + tilt * fabs(x[j]) * p.column_terms[j]
            descent.terms += fabs(x[j]) * p.column_terms[j]
    return descent


cdef Refuted dual_refuted_by(Program* p, const double* d) noexcept nogil:
    """The dual's sides are the costs, and its unknowns are the multipliers of the rows."""
    cdef double largest = 0
    cdef int j
    measure_columns(p)
    memset(p.row_size, 0, p.A.m * sizeof(double))
    for j in range(p.A.n):
        p.column_size[j] = fabs(p.c[j]) if d[j] != 0 else 0
        if p.column_norm[j] > 0:
            largest = max(largest, p.column_size[j] / p.column_norm[j])
    return Refuted(&p.A, True, d, p.activity_low, p.column_size, p.row_size, largest, p.scratch)


cdef bint falls_along(Program* p, const double* x, const double* d) noexcept nogil:
    """Whether the objective has no bound along x + t d: by negative curvature, or by its slope where it is flat.

    `recedes` must have passed d just before.
    """
    cdef Sum curvature = Sum(0, 0)
    cdef double first_order = 0
    cdef int j
    bend_along(p, d)
    for j in range(p.A.n):
        curvature.value += d[j] * p.reduced[j]
        curvature.terms += fabs(d[j]) * p.column_terms[j]
        first_order += fabs(d[j] * p.reduced[j])
    if -STRICTNESS * curvature.value > DECISIVE * curvature.terms:
        return True
    if not is_flat(curvature.value, curvature.terms, first_order):
        return False

    cdef Sum descent = descent_along(p, x, d, curvature)
    if not STRICTNESS * descent.value > DECISIVE * descent.terms:
        return False
    cdef Refuted dual = dual_refuted_by(p, d)
    return outweighs_noise(&dual, descent.value)
