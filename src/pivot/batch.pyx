"""Many LCPs without the GIL: a plain C entry point, and a loop over stacked problems."""

from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcpy

from pivot.basis cimport Lcp
from pivot.budget cimport LIMIT, Budget, Limits, budget_of, tick
from pivot.check cimport LcpData
from pivot.lcp cimport AUTO, Method, Request, lcp_at, lcp_bytes, lcp_solve
from pivot.workspace cimport allocate, doubles, extent, flags


cdef size_t workspace_bytes(int n) noexcept nogil:
    return lcp_bytes(n)


cdef int solve_in_workspace(
    int n, const double* M, const double* q, const double* lb, const double* ub, double tol, long long max_iter,
    void* workspace, double* z, double* w,
) noexcept nogil:
    """Solve one LCP in `workspace_bytes(n)` bytes of the caller's. Returns an Outcome.

    M is row-major; NULL bounds mean 0 and infinity; a negative `max_iter` means no limit.
    """
    cdef Lcp* s = lcp_at(workspace, n)
    cdef Request request = Request(AUTO, tol, NULL, False, False, NULL)
    cdef Budget budget = budget_of(max_iter, INFINITY)
    s.data = LcpData(n, M, q, lb, ub, 0, NULL)
    cdef int outcome = lcp_solve(s, &request, &budget)
    memcpy(z, s.z, n * sizeof(double))
    memcpy(w, s.w, n * sizeof(double))
    return outcome


def workspace_size(int n):
    """The bytes of workspace that an LCP of order n needs."""
    if n < 0:
        raise ValueError("n must not be negative")
    return lcp_bytes(n)


def solver_address():
    """The address of the C function `solve_in_workspace`."""
    return <size_t>&solve_in_workspace


def solve_stack(M, q, lb, ub, Method method, double tol, Limits limits not None, z, w, residual, outcomes):
    """Solve each row of q with M, or with its own slice of M. The iteration limit holds for each problem.

    Bounds are None, one vector, or one row a problem. Returns the number of pivots.
    """
    cdef Py_ssize_t i, k = extent(q, 0), n = extent(q, 1)
    cdef Py_ssize_t M_step = n * n if M.ndim == 3 else 0
    cdef Py_ssize_t lb_step = n if lb is not None and lb.ndim == 2 else 0
    cdef Py_ssize_t ub_step = n if ub is not None and ub.ndim == 2 else 0
    cdef LcpData data = LcpData(
        n, doubles(M, k * n * n if M.ndim == 3 else n * n), doubles(q, k * n),
        doubles(lb, k * n if lb_step else n), doubles(ub, k * n if ub_step else n), 0, NULL)
    for output in (z, w, residual, outcomes):
        extent(output, 0)
    cdef double* z_rows = doubles(z, k * n)
    cdef double* w_rows = doubles(w, k * n)
    cdef double* residuals = doubles(residual, k)
    cdef signed char* codes = flags(outcomes, k)
    cdef Budget budget = limits.budget
    cdef long long allowed = budget.left
    cdef Request request
    cdef void* memory = allocate(lcp_bytes(n))
    cdef Lcp* s = lcp_at(memory, n)
    with nogil:
        for i in range(k):
            codes[i] = LIMIT
            if not tick(&budget, n * n):
                continue
            s.data.M, s.data.q = data.M + i * M_step, data.q + i * n
            s.data.lb, s.data.ub = data.lb + i * lb_step, data.ub + i * ub_step
            s.scaled, budget.left = False, allowed
            request = Request(method, tol, NULL, False, False, NULL)
            codes[i] = lcp_solve(s, &request, &budget)
            memcpy(z_rows + i * n, s.z, n * sizeof(double))
            memcpy(w_rows + i * n, s.w, n * sizeof(double))
            residuals[i] = s.residual
    cdef long long pivots = s.t.pivots
    free(memory)
    limits.reraise()
    return pivots
