"""A loop over stacked LCPs, without the GIL."""

from libc.math cimport fabs
from libc.stdlib cimport free
from libc.string cimport memcpy

from pivot._complementary.basis cimport Lcp
from pivot._core.budget cimport INACCURATE, INFEASIBLE, LIMIT, Budget, Limits, tick
from pivot._complementary.lcp cimport Method, Request, lcp_at, lcp_bytes, lcp_solve
from pivot._core.lcp_check cimport LcpData
from pivot._core.workspace cimport allocate, doubles, extent, flags

# Below this, y'q beside its terms may be too slight to settle. The caller's route for a single LCP decides that.
cdef double SLIGHT_MARGIN = 1e-6


cdef bint has_slight_margin(Lcp* s) noexcept nogil:
    cdef double margin = 0, terms = 0
    cdef int i
    for i in range(s.n):
        margin += s.certificate[i] * s.data.q[i]
        terms += fabs(s.certificate[i] * s.data.q[i])
    return fabs(margin) < SLIGHT_MARGIN * terms


def solve_stack(M, q, lb, ub, Method method, double tol, Limits limits not None, z, w, residual, outcomes):
    """Solve each row of q with M, or with its own slice of M. The iteration limit holds for each problem.

    Bounds are None, one vector, or one row a problem. Returns the number of pivots, and a bit for each Method
    that gave an answer and for each that ran.
    """
    cdef Py_ssize_t i, k = extent(q, 0), n = extent(q, 1)
    cdef Py_ssize_t M_step = n * n if M.ndim == 3 else 0
    cdef Py_ssize_t lb_step = n if lb is not None and lb.ndim == 2 else 0
    cdef Py_ssize_t ub_step = n if ub is not None and ub.ndim == 2 else 0
    cdef LcpData data = LcpData(
        n, doubles(M, k * n * n if M.ndim == 3 else n * n), doubles(q, k * n),
        doubles(lb, k * n if lb_step else n), doubles(ub, k * n if ub_step else n), 0)
    for output in (z, w, residual, outcomes):
        extent(output, 0)
    cdef double* z_rows = doubles(z, k * n)
    cdef double* w_rows = doubles(w, k * n)
    cdef double* residuals = doubles(residual, k)
    cdef signed char* codes = flags(outcomes, k)
    cdef Budget budget = limits.budget
    cdef long long allowed = budget.left
    cdef Request request
    cdef int answered = 0, ran = 0
    cdef void* memory = allocate(lcp_bytes(n))
    cdef Lcp* s = lcp_at(memory, n)
    with nogil:
        for i in range(k):
            codes[i] = LIMIT
            if not tick(&budget, n * n):
                continue
            s.data.M, s.data.q = data.M + i * M_step, data.q + i * n
            s.data.lb, s.data.ub = data.lb + i * lb_step, data.ub + i * ub_step
            s.scaled, budget.left = s.scaled and M_step == 0 and s.even, allowed
            request = Request(method, tol, NULL, False, False, NULL, 0)
            codes[i] = lcp_solve(s, &request, &budget)
            if codes[i] == INFEASIBLE and has_slight_margin(s):
                codes[i] = INACCURATE
            memcpy(z_rows + i * n, s.z, n * sizeof(double))
            memcpy(w_rows + i * n, s.w, n * sizeof(double))
            residuals[i] = s.residual
            answered |= 1 << request.method
            ran |= request.ran
    cdef long long pivots = s.t.pivots
    free(memory)
    limits.reraise()
    return pivots, answered, ran
