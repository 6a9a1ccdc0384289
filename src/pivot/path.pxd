from pivot.budget cimport Budget, Outcome
from pivot.lcp cimport LcpKernel


cdef class PathKernel:
    cdef LcpKernel kernel
    cdef object arrays
    cdef const double* base
    cdef const double* change
    cdef double* q
    cdef double rate  # theta for each unit of the parameter's variable
    cdef int blocked
    cdef readonly double theta
    cdef readonly long long pivots
    cdef void move_to(self, double theta) noexcept nogil
    cdef Outcome leave_breakpoint(self, double limit, Budget* budget) noexcept nogil
