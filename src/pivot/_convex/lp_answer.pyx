"""From a final basis of a linear program to a point, multipliers or a ray, each checked on the caller's data."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from pivot._core.certificate cimport falls_along, proves_empty, recedes, safe_bound, take_costs
from pivot._core.check cimport Program, Verdict, check_multipliers, check_point, plain, reduce_costs
from pivot._convex.lp_basis cimport project, refine
from pivot._core.tableau cimport Tableau, fetch_column, fetch_row
from pivot._core.vector cimport loops
from pivot._core.yardstick cimport FIRST_COARSE, NOISE, ROUNDING, ROUNDINGS, onto_bounds


cdef double largest_value(Lp* s) noexcept nogil:
    """The largest entry of the scaled x."""
    cdef int k
    cdef double largest = 0
    for k in range(s.n):
        largest = max(largest, fabs(s.t.x[s.t.slot[k]]))
    return largest


cdef bint publish(Lp* s, double noise, bint optimal) noexcept nogil:
    """Set `values` and `objective`, with x cleared of scaled noise, and check the rows. Nonbasic ones must be tight."""
    cdef Tableau* t = &s.t
    cdef double* pressed = s.spare
    cdef int k, slot, n = s.n
    for k in range(n):
        s.values[k] = onto_bounds(t.x[t.slot[k]] * s.scale[k], s.lb[k], s.ub[k], noise * s.scale[k])
    for k in range(s.m):
        slot = t.slot[n + k]
        pressed[k] = 0 if slot < t.first else 1 if t.x[slot] <= t.lo[slot] else -1 if t.x[slot] >= t.hi[slot] else 0
    s.program.tol = s.tol
    cdef Verdict verdict = check_point(&s.program, plain(s.values), pressed, optimal)
    s.objective = s.program.objective
    s.error = verdict.error
    return verdict.holds


cdef bint feasible_point(Lp* s, bint optimal) noexcept nogil:
    """Whether the basic solution, refined if need be, is feasible."""
    cdef int k
    if publish(s, NOISE * s.unit, optimal) and s.error <= s.exact:
        return True
    refine(s)
    cdef double size = max(s.unit, largest_value(s))
    for k in range(ROUNDINGS):
        if publish(s, ROUNDING[k] * size, optimal):
            return True
    return False


cdef double* row_multipliers(Lp* s, const double* d, bint farkas, double rounding) noexcept nogil:
    """Set the rows' part of `duals` from scaled multipliers by column, cleared of noise and of wrong signs."""
    cdef Tableau* t = &s.t
    cdef int j, k, n = s.n
    cdef double factor = 1 if farkas else 1 / s.cost_scale
    cdef double least = rounding * max(1.0, loops.largest(n, d))
    memset(s.duals + n, 0, s.m * sizeof(double))
    for j in range(n):
        k = t.variable[t.first + j]
        if k >= n and fabs(d[j]) > least and s.d_lo[j] <= d[j] <= s.d_hi[j]:
            s.duals[k] = factor * d[j] / s.scale[k]
    if farkas and t.variable[s.stuck] >= n:
        s.duals[t.variable[s.stuck]] = s.direction / s.scale[t.variable[s.stuck]]
    return s.duals + n


cdef void refine_multipliers(Lp* s, double* d, bint farkas) noexcept nogil:
    """Recompute d from the rows' multipliers, and pass on what that leaves on basic variables."""
    cdef Tableau* t = &s.t
    cdef int i, k
    cdef double factor = 1 if farkas else s.cost_scale
    cdef const double* reduced = s.program.reduced
    cdef double* left = t.column
    cdef double[32] weights
    take_costs(&s.program, NULL if farkas else s.c)
    reduce_costs(&s.program, plain(row_multipliers(s, d, farkas, 0)), False)
    for i in range(s.n):
        k = t.variable[t.first + i]
        d[i] = factor * s.scale[k] * (reduced[k] if k < s.n else s.duals[k])
    for i in range(t.m):
        k = t.variable[i]
        left[i] = factor * s.scale[k] * reduced[k] - (s.direction if farkas and i == s.stuck else 0) if k < s.n else 0
    loops.combine(t.m, s.n, t.stride, t.T, left, d, NULL)
    if t.pending:
        loops.matvec(t.pending, t.m, t.first, t.U, left, weights, NULL)
        loops.combine(t.pending, s.n, t.stride, t.V, weights, d, NULL)


cdef bint bounds_objective(Lp* s, double wanted, double rounding) noexcept nogil:
    s.program.tol = s.tol
    s.bound = safe_bound(&s.program, row_multipliers(s, s.d, False, rounding))
    memcpy(s.duals, s.program.reduced, s.n * sizeof(double))
    return s.bound >= wanted


cdef bint prove_bound(Lp* s, double wanted) noexcept nogil:
    """Whether the reduced costs prove that the objective is at least `wanted`."""
    cdef int k
    if bounds_objective(s, wanted, NOISE):
        return True
    refine_multipliers(s, s.d, False)
    for k in range(ROUNDINGS):
        if bounds_objective(s, wanted, ROUNDING[k]):
            return True
    return False


cdef bint closes_gap(Lp* s, double rounding) noexcept nogil:
    cdef Program* p = &s.program
    cdef int k
    if not check_multipliers(p, plain(s.values), plain(row_multipliers(s, s.d, False, rounding))).holds:
        return False
    s.bound = s.objective - p.gap
    for k in range(s.n):
        s.duals[k] = 0
        if s.values[k] == (s.lb[k] if p.reduced[k] > 0 else s.ub[k]) and fabs(p.reduced[k]) > NOISE * p.column_terms[k]:
            s.duals[k] = p.reduced[k]
    return True


cdef bint prove_optimal(Lp* s) noexcept nogil:
    """Whether the point just checked is optimal: its duality gap closes."""
    cdef int k
    if closes_gap(s, NOISE):
        return True
    refine_multipliers(s, s.d, False)
    refine(s)
    if not feasible_point(s, True):
        return False
    for k in range(ROUNDINGS):
        if closes_gap(s, ROUNDING[k]):
            return True
    return False


cdef bint is_farkas(Lp* s, const double* d, double rounding) noexcept nogil:
    if not proves_empty(&s.program, row_multipliers(s, d, True, rounding)):
        return False
    memcpy(s.duals, s.program.reduced, s.n * sizeof(double))
    return True


cdef bint prove_infeasible(Lp* s) noexcept nogil:
    """Whether the row that no column could repair is a Farkas vector."""
    cdef double* d = s.work
    cdef int k
    fetch_row(&s.t, s.stuck)
    for k in range(s.n):
        d[k] = -s.direction * s.t.row[k]
    if is_farkas(s, d, ROUNDING[FIRST_COARSE]):
        return True
    refine_multipliers(s, d, True)
    for k in range(FIRST_COARSE, ROUNDINGS):
        if is_farkas(s, d, ROUNDING[k]):
            return True
    return False


cdef bint is_ray(Lp* s, const double* by_slot, double least) noexcept nogil:
    cdef int k, n = s.n
    cdef double r
    for k in range(n):
        r = by_slot[s.t.slot[k]]
        s.ray[k] = r * s.scale[k] if (r > least and s.ub[k] == INFINITY) or (r < -least and s.lb[k] == -INFINITY) else 0
    s.program.activity = s.ray + n
    cdef bint holds = recedes(&s.program, s.ray) and falls_along(&s.program, s.values, s.ray)
    s.program.activity = s.values + n
    return holds


cdef bint prove_ray(Lp* s) noexcept nogil:
    """Whether the column that nothing blocked is a direction of unbounded descent."""
    cdef Tableau* t = &s.t
    cdef int k
    fetch_column(t, s.stuck)
    memset(s.work, 0, (t.first + s.n) * sizeof(double))
    memcpy(s.work, t.column, t.m * sizeof(double))
    for k in range(t.m):
        s.work[k] *= s.direction
    s.work[t.first + s.stuck] = s.direction
    project(s, s.work)
    for k in range(FIRST_COARSE, ROUNDINGS):
        if is_ray(s, s.work, ROUNDING[k] * max(1.0, loops.largest(t.m, s.work))):
            return True
    return False
