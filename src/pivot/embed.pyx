"""One checked LCP solve in the caller's memory, with no allocation and without the GIL."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from pivot._complementary.basis cimport Lcp
from pivot._core.budget cimport Budget, budget_of
from pivot._complementary.lcp cimport AUTO, Request, lcp_at, lcp_bytes, lcp_solve
from pivot._core.lcp_check cimport LcpData


cdef size_t workspace_bytes(int n) noexcept nogil:
    return lcp_bytes(n)


cdef int solve_lcp(
    int n, const double* M, const double* q, const double* lb, const double* ub, double tol, long long max_iter,
    void* workspace, double* z, double* w,
) noexcept nogil:
    """Solve one LCP in `workspace_bytes(n)` bytes of the caller's. Returns an Outcome.

    M is row-major; NULL bounds mean 0 and infinity; a negative `max_iter` means no limit.
    """
    cdef Lcp* s = lcp_at(workspace, n)
    cdef Request request = Request(AUTO, tol, NULL, False, False, NULL, 0)
    cdef Budget budget = budget_of(max_iter, INFINITY)
    s.data = LcpData(n, M, q, lb, ub, 0)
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
    """The address of the C function `solve_lcp`."""
    return <size_t>&solve_lcp
