"""Solve a dense linear program in the caller's memory: `lp_bytes`, `lp_at`, `lp_load`, and then `lp_solve`."""

from libc.stddef cimport size_t

from pivot._convex.lp_basis cimport Lp
from pivot._core.budget cimport Budget, Outcome


# The size of the workspace for up to m rows and n columns.
cdef size_t lp_bytes(int m, int n) noexcept nogil

# Lay a solver out in `lp_bytes(m, n)` bytes.
cdef Lp* lp_at(void* memory, int m, int n) noexcept nogil

# Copy in a problem with m rows, and start cold.
cdef void lp_load(Lp* lp, int m, const double* A, const double* c, const double* lb, const double* ub) noexcept nogil

# Solve from the current basis, without allocating. SOLVED, INFEASIBLE, UNBOUNDED and CUTOFF have passed their checks,
# and the evidence is in `values`, `duals` and `ray`. The other outcomes are LIMIT and INACCURATE.
# After a failed check the problem may have been scaled anew.
cdef Outcome lp_solve(Lp* lp, double cutoff, Budget* budget) noexcept nogil


cdef class SimplexKernel:
    cdef void* memory
    cdef Lp* lp
    cdef int room  # for rows
    cdef int outcome  # of the last solve
    cdef readonly long long pivots  # likewise
    cdef bint busy  # a solve has released the GIL
    cdef Lp* idle(self) except NULL
    cdef int index(self, Py_ssize_t k, int first) except -1
