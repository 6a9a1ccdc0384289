"""From a final basis of a linear program to a point, multipliers or a ray, each checked on the caller's data.

Each proof first tries what the tableau holds, which nearly always passes. If not, it refines that against the data,
and clears it of noise by each of the yardstick's thresholds in turn. `lp_answer.pxd` gives the contracts.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from pivot._convex.lp_basis cimport refine, refine_vector
from pivot._core.certificate cimport falls_along, proves_empty, recedes, safe_bound, take_costs
from pivot._core.check cimport Program, Verdict, check_multipliers, check_point, plain, reduce_costs
from pivot._core.tableau cimport MOST_PENDING, Tableau, fetch_column, fetch_row
from pivot._core.vector cimport loops
from pivot._core.yardstick cimport FIRST_COARSE, NOISE, ROUNDING, ROUNDINGS, onto_bounds

# What a vector of multipliers is to show.
cdef enum Claim:
    LOWER_BOUND  # they combine the rows and bounds into the objective
    NO_POINT  # they combine them into zero, starting from the row `lp.stuck`


# ---- The point ----

cdef double largest_value(Lp* lp) noexcept nogil:
    cdef double largest = 0
    cdef int k
    for k in range(lp.n):
        largest = max(largest, fabs(lp.tableau.x[lp.tableau.slot[k]]))
    return largest


cdef inline double pressed_side(Tableau* t, int slot) noexcept nogil:
    """The sign of a multiplier on the bound at which the basis holds this slot's variable; 0 if it holds it at none."""
    if slot < t.first:
        return 0
    if t.x[slot] <= t.lo[slot]:
        return 1
    return -1 if t.x[slot] >= t.hi[slot] else 0


cdef bint point_holds(Lp* lp, double noise, bint optimal) noexcept nogil:
    """Set the point, cleared of this scaled noise, and check the rows. Nonbasic ones must be tight."""
    cdef Tableau* t = &lp.tableau
    cdef double* pressed = lp.spare
    cdef int i, k
    for k in range(lp.n):
        lp.values[k] = onto_bounds(t.x[t.slot[k]] * lp.scale[k], lp.lb[k], lp.ub[k], noise * lp.scale[k])
    for i in range(lp.m):
        pressed[i] = pressed_side(t, t.slot[lp.n + i])
    lp.program.tol = lp.tol
    cdef Verdict verdict = check_point(&lp.program, plain(lp.values), pressed, optimal)
    lp.objective = lp.program.objective
    lp.error = verdict.error
    return verdict.holds


cdef bint feasible_point(Lp* lp, bint optimal) noexcept nogil:
    cdef int k
    if point_holds(lp, NOISE * lp.unit, optimal) and lp.error <= lp.exact:
        return True
    refine(lp)
    cdef double size = max(lp.unit, largest_value(lp))
    for k in range(ROUNDINGS):
        if point_holds(lp, ROUNDING[k] * size, optimal):
            return True
    return False


# ---- Multipliers ----

cdef double* row_multipliers(Lp* lp, const double* d, Claim claim, double rounding) noexcept nogil:
    """Set and return the rows' part of `duals`, from scaled multipliers by column, without noise or wrong signs."""
    cdef Tableau* t = &lp.tableau
    cdef double unscale = 1 if claim == NO_POINT else 1 / lp.cost_scale
    cdef double noise = rounding * max(1.0, loops.largest(lp.n, d))
    cdef int j, k
    memset(lp.duals + lp.n, 0, lp.m * sizeof(double))
    for j in range(lp.n):
        k = t.variable[t.first + j]
        if k >= lp.n and fabs(d[j]) > noise and lp.d_lo[j] <= d[j] <= lp.d_hi[j]:
            lp.duals[k] = unscale * d[j] / lp.scale[k]
    if claim == NO_POINT:
        k = t.variable[lp.stuck]
        if k >= lp.n:
            lp.duals[k] = lp.direction / lp.scale[k]
    return lp.duals + lp.n


cdef inline void add_combination(Tableau* t, const double* by_row, double* by_column) noexcept nogil:
    """by_column += (current tableau)' by_row"""
    cdef double[MOST_PENDING] weights
    loops.combine(t.m, t.n, t.stride, t.T, by_row, by_column, NULL)
    if t.pending:
        loops.matvec(t.pending, t.m, t.first, t.U, by_row, weights, NULL)
        loops.combine(t.pending, t.n, t.stride, t.V, weights, by_column, NULL)


cdef void refine_multipliers(Lp* lp, double* d, Claim claim) noexcept nogil:
    """Recompute d from the rows' multipliers and the data, and pass on what that leaves on basic variables."""
    cdef Tableau* t = &lp.tableau
    cdef double factor = 1 if claim == NO_POINT else lp.cost_scale
    cdef const double* reduced = lp.program.reduced
    cdef double* residual = t.column
    cdef int i, j, k
    take_costs(&lp.program, NULL if claim == NO_POINT else lp.c)
    reduce_costs(&lp.program, plain(row_multipliers(lp, d, claim, 0)), False)
    for j in range(lp.n):
        k = t.variable[t.first + j]
        d[j] = factor * lp.scale[k] * (reduced[k] if k < lp.n else lp.duals[k])
    for i in range(t.m):
        k = t.variable[i]
        residual[i] = factor * lp.scale[k] * reduced[k] if k < lp.n else 0
    if claim == NO_POINT and t.variable[lp.stuck] < lp.n:
        residual[lp.stuck] -= lp.direction  # this one basic variable is meant to have a multiplier
    add_combination(t, residual, d)


cdef bint bounds_objective(Lp* lp, double wanted, double rounding) noexcept nogil:
    lp.program.tol = lp.tol
    lp.bound = safe_bound(&lp.program, row_multipliers(lp, lp.d, LOWER_BOUND, rounding))
    memcpy(lp.duals, lp.program.reduced, lp.n * sizeof(double))
    return lp.bound >= wanted


cdef bint prove_bound(Lp* lp, double wanted) noexcept nogil:
    cdef int k
    if bounds_objective(lp, wanted, NOISE):
        return True
    refine_multipliers(lp, lp.d, LOWER_BOUND)
    for k in range(ROUNDINGS):
        if bounds_objective(lp, wanted, ROUNDING[k]):
            return True
    return False


cdef inline double bound_multiplier(Lp* lp, int k) noexcept nogil:
    """The checked reduced cost of x[k], if it is more than noise and x[k] is on the bound that it points to."""
    cdef double reduced = lp.program.reduced[k]
    cdef double bound = lp.lb[k] if reduced > 0 else lp.ub[k]
    if lp.values[k] == bound and fabs(reduced) > NOISE * lp.program.column_terms[k]:
        return reduced
    return 0


cdef bint closes_gap(Lp* lp, double rounding) noexcept nogil:
    cdef Program* program = &lp.program
    cdef const double* multipliers = row_multipliers(lp, lp.d, LOWER_BOUND, rounding)
    cdef int k
    if not check_multipliers(program, plain(lp.values), plain(multipliers)).holds:
        return False
    lp.bound = lp.objective - program.gap
    for k in range(lp.n):
        lp.duals[k] = bound_multiplier(lp, k)
    return True


cdef bint prove_optimal(Lp* lp) noexcept nogil:
    cdef int k
    if closes_gap(lp, NOISE):
        return True
    refine_multipliers(lp, lp.d, LOWER_BOUND)
    refine(lp)
    if not feasible_point(lp, optimal=True):
        return False
    for k in range(ROUNDINGS):
        if closes_gap(lp, ROUNDING[k]):
            return True
    return False


cdef bint is_farkas(Lp* lp, const double* d, double rounding) noexcept nogil:
    if not proves_empty(&lp.program, row_multipliers(lp, d, NO_POINT, rounding)):
        return False
    memcpy(lp.duals, lp.program.reduced, lp.n * sizeof(double))
    return True


cdef bint prove_infeasible(Lp* lp) noexcept nogil:
    cdef double* d = lp.work
    cdef int j, k
    fetch_row(&lp.tableau, lp.stuck)
    for j in range(lp.n):
        d[j] = -lp.direction * lp.tableau.row[j]
    if is_farkas(lp, d, ROUNDING[FIRST_COARSE]):
        return True
    refine_multipliers(lp, d, NO_POINT)
    for k in range(FIRST_COARSE, ROUNDINGS):
        if is_farkas(lp, d, ROUNDING[k]):
            return True
    return False


# ---- The ray ----

cdef bint is_ray(Lp* lp, const double* edge, double noise) noexcept nogil:
    """Set `ray` from a scaled edge by slot, without noise or moves towards a finite bound, and check it."""
    cdef double rate
    cdef bint is_open
    cdef int k
    for k in range(lp.n):
        rate = edge[lp.tableau.slot[k]]
        is_open = lp.ub[k] == INFINITY if rate > 0 else lp.lb[k] == -INFINITY
        lp.ray[k] = rate * lp.scale[k] if is_open and fabs(rate) > noise else 0
    # The check writes A times the ray to `activity`, and must not overwrite that of the point.
    lp.program.activity = lp.ray + lp.n
    cdef bint holds = recedes(&lp.program, lp.ray) and falls_along(&lp.program, lp.values, lp.ray)
    lp.program.activity = lp.values + lp.n
    return holds


cdef bint prove_ray(Lp* lp) noexcept nogil:
    cdef Tableau* t = &lp.tableau
    cdef double* edge = lp.work
    cdef int i, k
    fetch_column(t, lp.stuck)
    memset(edge, 0, (t.first + lp.n) * sizeof(double))
    for i in range(t.m):
        edge[i] = lp.direction * t.column[i]
    edge[t.first + lp.stuck] = lp.direction
    refine_vector(lp, edge)
    cdef double size = max(1.0, loops.largest(t.m, edge))
    for k in range(FIRST_COARSE, ROUNDINGS):
        if is_ray(lp, edge, ROUNDING[k] * size):
            return True
    return False
