from libc.stddef cimport size_t


cdef size_t workspace_bytes(int n) noexcept nogil
cdef int solve_lcp(
    int n, const double* M, const double* q, const double* lb, const double* ub, double tol, long long max_iter,
    void* workspace, double* z, double* w) noexcept nogil
