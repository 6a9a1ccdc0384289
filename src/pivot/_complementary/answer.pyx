"""From a final basis to a checked solution or Farkas vector in the caller's units."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from pivot._complementary.basis cimport AT_LOWER, AT_UPPER, correct, gather
from pivot._core.check cimport Verdict, plain
from pivot._core.lcp_check cimport check_solution, lower, proves_infeasible, upper
from pivot._core.tableau cimport Tableau, fetch_column, fetch_row, row_of
from pivot._core.vector cimport loops
from pivot._core.yardstick cimport EXACT, FIRST_COARSE, ROUNDING, ROUNDINGS, onto_bounds


cdef bint publish(Lcp* s, double rounding) noexcept nogil:
    """Set z, w and the residual from the scaled iterate, cleared of noise. Returns whether z passes its check."""
    cdef double value, lo, hi, noise = rounding * max(loops.largest(s.n, s.x), s.unit)
    cdef Verdict verdict
    cdef int i
    for i in range(s.n):
        lo, hi = lower(&s.data, i), upper(&s.data, i)
        if s.state[i] == AT_LOWER or s.state[i] == AT_UPPER:
            s.z[i] = lo if s.state[i] == AT_LOWER else hi
        else:
            value = s.x[i] * s.col_scale[i] if fabs(s.x[i]) < INFINITY else 0
            s.z[i] = onto_bounds(value, lo, hi, noise * s.col_scale[i])
    verdict = check_solution(&s.check, &s.data, plain(s.z), s.w) if s.judge == NULL else s.judge(s.owner)
    s.residual = verdict.error
    s.passed = verdict.holds
    return s.passed


cdef bint accept(Lcp* s) noexcept nogil:
    """Whether some rounding of the iterate passes the check."""
    cdef int k
    for k in range(ROUNDINGS):
        if publish(s, ROUNDING[k]):
            return True
    return False


cdef bint finish(Lcp* s) noexcept nogil:
    """Refine the basic solution of a complementary tableau as far as it needs, and check it."""
    cdef int _step
    if s.t.m == s.n:
        gather(s)
        if publish(s, ROUNDING[0]) and s.residual <= EXACT:
            return True
    for _step in range(2):
        correct(s)
        if publish(s, ROUNDING[0]) and s.residual <= EXACT:
            return True
    return s.passed or accept(s)


cdef bint try_farkas(Lcp* s, const double* y, const double* scale) noexcept nogil:
    cdef double value, most = loops.largest(s.n, y)
    cdef int i, k
    for k in range(FIRST_COARSE, ROUNDINGS):
        for i in range(s.n):
            value = y[i] * scale[i] if fabs(y[i]) > ROUNDING[k] * most else 0
            if (value > 0 and upper(&s.data, i) < INFINITY) or (value < 0 and lower(&s.data, i) > -INFINITY):
                value = 0
            s.certificate[i] = value
        if proves_infeasible(&s.check, &s.data, s.certificate):
            return True
    return False


cdef bint certify_row(Lcp* s, double* y) noexcept nogil:
    """A row that nothing can bring within its bounds is a combination of the equations that has no solution."""
    cdef Tableau* t = &s.t
    cdef int i, k, v, n = s.n
    memset(y, 0, n * sizeof(double))
    fetch_row(t, s.ray_row)
    for k in range(t.n):
        v = t.variable[t.first + k]
        if n <= v < 2 * n:
            y[v - n] = -t.row[k]
    v = t.variable[s.ray_row]
    if n <= v < 2 * n:
        y[v - n] = 1
    for k in range(t.m, n):
        for i in range(k):
            y[k] -= row_of(t, i)[1 + k] * y[i]
        y[k] /= row_of(t, k)[1 + k]
    if try_farkas(s, y, s.row_scale):
        return True
    for i in range(n):
        y[i] = -y[i]
    return try_farkas(s, y, s.row_scale)


cdef bint certify_column(Lcp* s, double* y) noexcept nogil:
    """For a copositive-plus matrix, the direction of z along a ray is a Farkas vector."""
    cdef Tableau* t = &s.t
    cdef int i
    memset(y, 0, s.n * sizeof(double))
    fetch_column(t, s.ray_column)
    for i in range(t.m):
        if t.variable[i] < s.n:
            y[t.variable[i]] = s.ray_direction * t.column[i]
    if t.variable[t.first + s.ray_column] < s.n:
        y[t.variable[t.first + s.ray_column]] = s.ray_direction
    for i in range(t.m, s.n):
        y[i] = -loops.dot(i, row_of(t, i) + 1, y) / row_of(t, i)[1 + i]
    return try_farkas(s, y, s.col_scale)


cdef bint certify(Lcp* s) noexcept nogil:
    """Whether the place where a method got stuck proves that the LCP has no solution."""
    cdef double* y = s.work + 2 * s.n
    return (s.ray_row >= 0 and certify_row(s, y)) or (s.ray_column >= 0 and certify_column(s, y))
