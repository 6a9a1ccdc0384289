"""One checked LCP solve in the caller's memory, with no allocation and without the GIL."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from pivot._complementary.basis cimport Lcp
from pivot._complementary.lcp cimport AUTO, Request, cold_request, lcp_at, lcp_bytes, lcp_solve
from pivot._core.budget cimport Budget, budget_of
from pivot._core.lcp_check cimport LcpData


cdef size_t workspace_bytes(int n) noexcept nogil:
    """The bytes of workspace that an LCP of order n needs. They may have any alignment."""
    return lcp_bytes(n)


cdef int solve_lcp(
    int n, const double* M, const double* q, const double* lb, const double* ub, double tol, long long max_iter,
    void* workspace, double* z, double* w,
) noexcept nogil:
    """Find z within its bounds, with w = M z + q nonnegative at `lb`, nonpositive at `ub` and zero between.

    M is row-major. NULL bounds mean 0 and infinity, and a negative `max_iter` means no limit. `workspace` holds
    `workspace_bytes(n)` bytes, which one thread at a time may use. Returns an Outcome. Unless that is SOLVED, z and w
    are those of the last point reached.
    """
    cdef Lcp* lcp = lcp_at(workspace, n)
    cdef Request request = cold_request(AUTO, tol)
    cdef Budget budget = budget_of(max_iter, INFINITY)
    lcp.data = LcpData(n, M, q, lb, ub, 0)
    cdef int outcome = lcp_solve(lcp, &request, &budget)
    memcpy(z, lcp.z, n * sizeof(double))
    memcpy(w, lcp.w, n * sizeof(double))
    return outcome


def workspace_size(int n):
    """The memory that `pivot.embed.solve_lcp` and `pivot.c_solver` work in.

    Parameters
    ----------
    n : int
        The order of the LCP.

    Returns
    -------
    int
        The size of the workspace in bytes. It needs no alignment, and each thread needs its own.

    Examples
    --------
    >>> from pivot import workspace_size
    >>> workspace_size(100) > 8 * 100**2
    True
    """
    if n < 0:
        raise ValueError("n must not be negative")
    return lcp_bytes(n)


def solver_address():
    """The address of the C function `solve_lcp`."""
    return <size_t>&solve_lcp
