"""The checks that stand between a kernel and the words solved and infeasible. They read the caller's data only."""

from libc.string cimport memset

from pivot.vector cimport loops


cdef void apply(LcpData* p, const double* z, double* w, double* size) noexcept nogil:
    """w = M z, and size = |M| |z| unless it is NULL."""
    cdef int n = p.n, k = p.hollow
    if k:
        loops.matvec(k, n - k, n, p.M + k, z + k, w, size)
    loops.matvec(n - k, n, n, p.M + <Py_ssize_t>k * n, z, w + k, NULL if size == NULL else size + k)


cdef double lcp_residual(LcpData* p, const double* row_norm, const double* z, double* w, double* size) noexcept nogil:
    """The largest relative error of z, which must lie within its bounds. Also sets w = M z + q."""
    cdef double error, lo, hi, worst = 0, at_bounds = 0
    cdef double z_norm = loops.largest(p.n, z), q_norm = loops.largest(p.n, p.q)
    cdef int i
    cdef double x_norm = 0, reach
    apply(p, z, w, size)
    for i in range(p.n if p.multiplier != NULL else 0):
        x_norm = max(x_norm, 0.0 if p.multiplier[i] else fabs(z[i]))
    if p.lb != NULL or p.ub != NULL:
        for i in range(p.n):
            if z[i] == lower(p, i) or z[i] == upper(p, i):
                at_bounds = max(at_bounds, fabs(z[i]))
    for i in range(p.n):
        w[i] += p.q[i]
        if not fabs(w[i]) < INFINITY:
            worst = INFINITY
        lo, hi = lower(p, i), upper(p, i)
        error = max(w[i] if z[i] > lo else 0.0, -w[i] if z[i] < hi else 0.0)
        if error > 0:
            reach = row_norm[i] * (x_norm if p.multiplier != NULL and p.multiplier[i] else z_norm)
            error /= yardstick(size[i] + fabs(p.q[i]), reach, max(q_norm, row_norm[i] * at_bounds))
            worst = max(worst, error)
    return worst


cdef bint proves_infeasible(LcpData* p, const double* y, double* work) noexcept nogil:
    """Whether every solution would have y'w >= 0 although y'(M z + q) < 0 throughout the box. `work` holds 2n."""
    cdef double* size = work + p.n
    cdef double bound, total = 0, terms = 0
    cdef int i
    memset(work, 0, 2 * p.n * sizeof(double))
    loops.combine(p.n, p.n, p.n, p.M, y, work, size)
    for i in range(p.n):
        if (y[i] > 0 and upper(p, i) < INFINITY) or (y[i] < 0 and lower(p, i) > -INFINITY):
            return False
        total += y[i] * p.q[i]
        terms += fabs(y[i] * p.q[i])
        if not cancels(work[i], size[i]):
            bound = upper(p, i) if work[i] > 0 else lower(p, i)
            total += work[i] * bound
            terms += size[i] * fabs(bound)
    return decisive(-total, terms)
