from pivot._core.budget cimport Budget
from pivot._core.lcp_check cimport LcpCheck


cpdef enum Ending:
    REACHED = 0  # the basis holds all the way to the limit
    ROOT = 1  # a variable meets its bound
    POLE = 2  # the basis becomes singular
    INVALID = 3  # the basis is singular or infeasible where it starts
    HALTED = 4


cdef class SeriesKernel:
    cdef void* memory
    cdef object arrays
    cdef int n, size
    cdef const double* M
    cdef const double* dM
    cdef const double* q
    cdef const double* dq
    cdef const double* lb
    cdef const double* ub
    cdef const double* r  # row and column scales
    cdef const double* c
    cdef signed char* state
    cdef int* members  # the basic pairs
    cdef int* swaps
    cdef double* fixed  # the scaled columns of M and of dM, one to a row
    cdef double* moving
    cdef double* moves  # 1 where a column of dM is not zero
    cdef double* base  # the scaled q and dq, with the nonbasic columns at their bounds
    cdef double* change
    cdef double* data  # by pair: the size of its scaled q at the point of expansion
    cdef double* base_terms  # their summands, added up in absolute value
    cdef double* change_terms
    cdef double* LU
    cdef double* terms  # by power of t, then by pair: z if it is basic, else w
    cdef double* deflated
    cdef double* work
    cdef LcpCheck check
    cdef double pace  # the largest entry of the scaled dM, up to 1. It is small where theta is in small units
    cdef double error
    cdef readonly int blocker, side
    cdef readonly long long factorisations
    cdef void choose(self, const signed char* state) noexcept nogil
    cdef bint expand(self, double a0, double b0, double a1, double b1, int count) noexcept nogil
    cdef double first_crossing(self, const double* terms, double h, double pole, int order) noexcept nogil
    cdef double deflate(self, int order) noexcept nogil
    cdef Ending march(self, double* theta, double limit, Budget* budget) noexcept nogil
