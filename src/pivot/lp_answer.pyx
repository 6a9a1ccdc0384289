"""From a final basis of a linear program to a point, multipliers or a ray, each checked on the caller's data."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from pivot.check cimport cancels, decisive, yardstick
from pivot.lp_basis cimport project, refine
from pivot.scaling cimport far
from pivot.tableau cimport Tableau, fetch_column, fetch_row, is_basic
from pivot.vector cimport loops

# Degenerate zeros come out as noise. Each of these thresholds, relative to the typical entry, is tried in turn.
cdef double[5] ROUNDINGS = [1e-13, 1e-11, 1e-15, 0, 1e-9]
# Noise left in a Farkas vector or a ray could supply its margin, so those are always rounded.
cdef double[3] COARSE = [1e-13, 1e-11, 1e-9]
# A reduced cost may miss zero by this much of its terms. It is stricter than `verify`, so that a proof survives.
cdef double DUAL_NOISE = 1e-10


cdef bint row_holds(Lp* s, int i, double error, double tol) noexcept nogil:
    """Whether this error in row i is within tol of its yardstick, at the point last checked."""
    cdef double lb = fabs(s.lb[s.n + i]), ub = fabs(s.ub[s.n + i])
    cdef double side = min(lb, ub) if min(lb, ub) < INFINITY else 0, data = side
    cdef int k
    if error <= tol * yardstick(s.size[s.n + i] + side, 0, data):
        return True
    if s.size[s.n + i] > 1e3:
        for k in range(s.n + s.m):
            if s.values[k] == s.lb[k] or s.values[k] == s.ub[k] or not is_basic(&s.t, k):
                data = max(data, fabs(s.values[k]) * (s.row_norm[i] if k < s.n else 1))
    return error <= tol * yardstick(s.size[s.n + i] + side, s.row_norm[i] * loops.largest(s.n, s.values), data)


cdef bint is_swamped(Lp* s) noexcept nogil:
    """Whether huge entries of x cancel in the objective, so that rounding hides what the others do."""
    cdef double terms = 0
    cdef int k
    for k in range(s.n):
        terms += fabs(s.c[k] * s.values[k])
    return fabs(s.objective) < 1e-8 * terms


cdef bint publish(Lp* s, double rounding, double tol) noexcept nogil:
    """Set `values` and `objective`, with nearly active entries on their bounds, and check the rows."""
    cdef Tableau* t = &s.t
    cdef int k, n = s.n
    cdef double x, close
    for k in range(n):
        x, close = t.x[t.slot[k]] * s.scale[k], rounding * s.unit * s.scale[k]
        x = s.lb[k] if x - s.lb[k] <= close else s.ub[k] if s.ub[k] - x <= close else x if fabs(x) > close else 0
        s.values[k] = x
    loops.matvec(s.m, n, n, s.A, s.values, s.values + n, s.size + n)
    s.objective = loops.dot(n, s.c, s.values)
    for k in range(n, n + s.m):
        x = max(s.lb[k] - s.values[k], s.values[k] - s.ub[k])
        if not is_basic(t, k):
            x = max(x, fabs(s.values[k] - t.x[t.slot[k]] * s.scale[k]))
        if not x <= 0 and not row_holds(s, k - n, x, tol):
            return False
    return fabs(s.objective) < INFINITY and not (loops.largest(n, s.values) > far() and is_swamped(s))


cdef bint check_point(Lp* s) noexcept nogil:
    """Whether the basic solution, refined if need be, is feasible."""
    cdef int k
    if publish(s, ROUNDINGS[0], min(s.exact, 0.5 * s.tol)):
        return True
    refine(s)
    for k in range(5):
        if publish(s, ROUNDINGS[k], 0.5 * s.tol):
            return True
    return False


cdef double weigh(Lp* s, const double* d, bint farkas, double rounding) noexcept nogil:
    """Set `duals` and `bound` from multipliers by column, and return the sum of the bound's terms.

    Only the rows' multipliers are taken on trust: those of x are what the data leave over.
    """
    cdef Tableau* t = &s.t
    cdef int j, k, n = s.n
    cdef double u, side, terms = 0, total = 0, factor = 1 if farkas else 1 / s.cost_scale
    cdef double least = rounding * max(1.0, loops.largest(n, d))
    memset(s.duals, 0, (n + s.m) * sizeof(double))
    memset(s.size, 0, n * sizeof(double))
    for j in range(n):
        k = t.variable[t.first + j]
        if k >= n and fabs(d[j]) > least and s.d_lo[j] <= d[j] <= s.d_hi[j]:
            s.duals[k] = factor * d[j] / s.scale[k]
    if farkas and t.variable[s.stuck] >= n:
        s.duals[t.variable[s.stuck]] = s.direction / s.scale[t.variable[s.stuck]]
    loops.combine(s.m, n, n, s.A, s.duals + n, s.duals, s.size)
    for k in range(n + s.m):
        u = s.duals[k]
        if k < n:
            u = -u if farkas else s.c[k] - u
            s.size[k] += 0 if farkas else fabs(s.c[k])
            s.spare[k] = u
            if cancels(u, s.size[k]) if farkas else fabs(u) <= DUAL_NOISE * s.size[k]:
                u = 0
            s.duals[k] = u
        if u != 0:
            side = s.lb[k] if u > 0 else s.ub[k]
            total += u * side
            terms += fabs(side) * (s.size[k] if k < n else fabs(u))
    s.bound = total
    return terms


cdef void refine_multipliers(Lp* s, double* d, bint farkas) noexcept nogil:
    """Recompute d from the rows' multipliers, and pass on what that leaves on basic variables."""
    cdef Tableau* t = &s.t
    cdef int i, k
    cdef double factor = 1 if farkas else s.cost_scale
    cdef double* left = t.column
    cdef double[32] weights
    weigh(s, d, farkas, 0)
    for i in range(s.n):
        k = t.variable[t.first + i]
        d[i] = factor * s.scale[k] * (s.spare[k] if k < s.n else s.duals[k])
    for i in range(t.m):
        k = t.variable[i]
        left[i] = factor * s.scale[k] * s.spare[k] - (s.direction if farkas and i == s.stuck else 0) if k < s.n else 0
    loops.combine(t.m, s.n, t.stride, t.T, left, d, NULL)
    if t.pending:
        loops.matvec(t.pending, t.m, t.first, t.U, left, weights, NULL)
        loops.combine(t.pending, s.n, t.stride, t.V, weights, d, NULL)


cdef bint prove_bound(Lp* s, double wanted) noexcept nogil:
    """Whether the reduced costs prove that the objective is at least `wanted`."""
    cdef int k
    weigh(s, s.d, False, ROUNDINGS[0])
    if s.bound >= wanted:
        return True
    refine_multipliers(s, s.d, False)
    for k in range(5):
        weigh(s, s.d, False, ROUNDINGS[k])
        if s.bound >= wanted:
            return True
    return False


cdef bint prove_optimal(Lp* s) noexcept nogil:
    """Whether the point just checked is optimal: the proved bound meets its objective."""
    cdef double terms = 0
    cdef int k
    for k in range(s.n):
        terms += fabs(s.c[k] * s.values[k])
    terms = yardstick(terms, s.unit / s.cost_scale, fabs(s.objective))
    return prove_bound(s, s.objective - 0.1 * s.tol * terms)


cdef bint prove_infeasible(Lp* s) noexcept nogil:
    """Whether the row that no column could repair is a Farkas vector."""
    cdef double* d = s.work
    cdef double terms
    cdef int k
    fetch_row(&s.t, s.stuck)
    for k in range(s.n):
        d[k] = -s.direction * s.t.row[k]
    for k in range(4):
        terms = weigh(s, d, True, COARSE[max(k - 1, 0)])
        if decisive(s.bound, 2 * terms):
            return True
        if k == 0:
            refine_multipliers(s, d, True)
    return False


cdef bint is_ray(Lp* s, const double* by_slot, double least) noexcept nogil:
    cdef int k, n = s.n
    cdef double r, descent = 0, terms = 0
    for k in range(n):
        r = by_slot[s.t.slot[k]]
        s.ray[k] = r * s.scale[k] if (r > least and s.ub[k] == INFINITY) or (r < -least and s.lb[k] == -INFINITY) else 0
        descent -= s.c[k] * s.ray[k]
        terms += fabs(s.c[k] * s.ray[k])
    loops.matvec(s.m, n, n, s.A, s.ray, s.ray + n, s.size + n)
    for k in range(n, n + s.m):
        if cancels(2 * s.ray[k], s.size[k]):
            s.ray[k] = 0
        elif s.ub[k] < INFINITY if s.ray[k] > 0 else s.lb[k] > -INFINITY:
            return False
    return decisive(descent, 2 * terms)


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
    for k in range(3):
        if is_ray(s, s.work, COARSE[k] * max(1.0, loops.largest(t.m, s.work))):
            return True
    return False
