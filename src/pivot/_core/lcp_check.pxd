from libc.math cimport INFINITY

from pivot._core.check cimport Point, Program, Verdict
from pivot._core.workspace cimport Arena


# w = M z + q with lb <= z <= ub, in the caller's own memory. M is row-major. NULL bounds mean 0 and infinity.
ctypedef struct LcpData:
    int n
    const double* M
    const double* q
    const double* lb
    const double* ub
    int hollow  # the leading block of this order is zero

# An LCP as the rows of a program. Their sides say which signs w may take, so they depend on z.
ctypedef struct LcpCheck:
    Program rows
    double* row_lo
    double* row_hi
    double* zeros  # the default bounds
    double* infinities

cdef void lcp_check_layout(LcpCheck* check, Arena* arena, int n) noexcept nogil
cdef void apply(LcpData* p, const double* z, double* w, double* size) noexcept nogil
cdef Verdict check_solution(LcpCheck* check, LcpData* p, Point z, double* w) noexcept nogil
cdef bint proves_infeasible(LcpCheck* check, LcpData* p, const double* y) noexcept nogil


cdef inline double lower(LcpData* p, int i) noexcept nogil:
    return 0 if p.lb == NULL else p.lb[i]


cdef inline double upper(LcpData* p, int i) noexcept nogil:
    return INFINITY if p.ub == NULL else p.ub[i]
