from pivot._core.lcp_check cimport LcpCheck


cpdef enum Ending:
    REACHED = 0  # the basis holds all the way to the limit
    ROOT = 1  # a variable meets its bound
    POLE = 2  # the basis becomes singular
    INVALID = 3  # the basis is singular or infeasible where it starts
    HALTED = 4  # a limit stopped the run


# (M, q) or (dM, dq): as the caller gave it, and scaled for the basis in hand.
ctypedef struct Part:
    const double* M
    const double* q
    double* columns  # the scaled columns of M, one to a row
    double* side  # the scaled q, with the nonbasic columns at their bounds
    double* side_terms  # its summands, added up in absolute value
    double* image  # the side, if it counts, plus the columns times the latest term of the series


cdef class SeriesKernel:
    cdef void* memory
    cdef object arrays  # keeps alive what the pointers refer to
    cdef int n
    cdef Part fixed
    cdef Part moving
    cdef const double* lb
    cdef const double* ub
    cdef const double* row_scale
    cdef const double* column_scale
    cdef double* moves  # 1 where a column of dM is not zero
    cdef double pace  # the largest entry of the scaled dM, up to 1. It is small where theta is in small units

    # The basis
    cdef signed char* state
    cdef int size
    cdef int* members  # its pairs
    cdef double* LU
    cdef int* swaps

    # The series
    cdef double* terms  # by power of t, then by pair: z if it is basic, else w
    cdef double* deflated  # the same with a pole divided out
    cdef double* side_size  # by pair: the terms of its scaled q at the point of expansion
    cdef double error  # what refinement changed in the first term

    # Work vectors
    cdef double* z
    cdef double* carried  # what one term of the series adds to the equations of the next
    cdef double* packed  # by member of the basis
    cdef double* spare
    cdef LcpCheck check

    cdef readonly int blocker
    cdef readonly int side
    cdef readonly bint slowed
    cdef readonly long long factorisations
