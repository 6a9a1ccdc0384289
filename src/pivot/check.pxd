from libc.math cimport INFINITY, fabs


# w = M z + q with lb <= z <= ub, in the caller's own memory. M is row-major. NULL bounds mean 0 and infinity.
ctypedef struct LcpData:
    int n
    const double* M
    const double* q
    const double* lb
    const double* ub
    int hollow  # the leading block of this order is zero
    const signed char* multiplier  # in a KKT system, 1 where z is a multiplier; else NULL

cdef void apply(LcpData* p, const double* z, double* w, double* size) noexcept nogil
cdef double lcp_residual(LcpData* p, const double* row_norm, const double* z, double* w, double* size) noexcept nogil
cdef bint proves_infeasible(LcpData* p, const double* y, double* work) noexcept nogil


cdef inline double lower(LcpData* p, int i) noexcept nogil:
    return 0 if p.lb == NULL else p.lb[i]


cdef inline double upper(LcpData* p, int i) noexcept nogil:
    return INFINITY if p.ub == NULL else p.ub[i]


cdef inline double yardstick(double terms, double reach, double data) noexcept nogil:
    """What a row's error is measured against. `pylcp._tolerances.yardstick` gives the reasons."""
    return min(terms, 1e3 * max(1.0, data)) + min(1.0, 1e-5 * reach)


cdef inline bint cancels(double total, double terms) noexcept nogil:
    """Whether a sum that a certificate needs to be zero is zero but for rounding."""
    return fabs(total) <= 1e-11 * terms


cdef inline bint decisive(double margin, double terms) noexcept nogil:
    """Whether a sum that a certificate needs to be positive is so beyond doubt."""
    return margin > 1e-10 * terms
