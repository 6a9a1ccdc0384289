from pivot._complementary.lcp cimport LcpKernel


# The work vectors with which a column of the tableau is refined.
ctypedef struct Refinement:
    double* dz  # the column as a change of z, in the caller's units
    double* driving  # what the moving variable adds to M z - w, unless it is a z
    double* high  # a residual, as high + low
    double* low
    double* terms  # the summands of each row of the data, added up in absolute value
    double* by_row  # a correction or an error, by row of the tableau
    double* spare


cdef class PathKernel:
    cdef LcpKernel kernel
    cdef object arrays  # keeps alive what the pointers refer to
    cdef object q_array
    cdef const double* base  # q at theta = 0
    cdef const double* change
    cdef double* q  # q at the present theta
    cdef Refinement refinement
    cdef double rate  # theta for each unit of the parameter's variable; zero while there is no path to follow
    cdef int blocked  # the row that ended the last piece, or UNBLOCKED, or OWN_BOUND
    cdef bint wary  # the path has met a pivot so uneven that no later slope is taken from the tableau on trust
    cdef public bint rough  # no slope is refined, so a breakpoint may be missed where slopes are slight
    cdef readonly double theta
    cdef readonly long long pivots
