from libc.stddef cimport size_t

from pivot._core.budget cimport Budget, Outcome
from pivot._convex.lp_basis cimport Lp


cdef size_t lp_bytes(int m, int n) noexcept nogil
cdef Lp* lp_at(void* memory, int m, int n) noexcept nogil
cdef void lp_load(Lp* s, int m, const double* A, const double* c, const double* lb, const double* ub) noexcept nogil
cdef void usual_tolerances(Lp* s) noexcept nogil
cdef Outcome lp_solve(Lp* s, double cutoff, Budget* budget) noexcept nogil


cdef class SimplexKernel:
    cdef void* memory
    cdef Lp* s
    cdef int room, outcome
    cdef bint busy
    cdef readonly long long pivots
    cdef Lp* idle(self) except NULL
    cdef int index(self, Py_ssize_t k, int first) except -1
