from pivot._core.check cimport Program


# The constraints that hold with equality, in the order in which they entered.
ctypedef struct ActiveSet:
    int size
    int stride  # of `normals` and R
    int* members
    double* normals  # their rows of W, together
    double* R  # the Cholesky factor of the products of those rows
    double* multipliers  # positive on an upper side and negative on a lower one


# Constraint j < n bounds x[j], and n + i is row i of G, then of A. Each has the form lo <= value <= hi.
cdef class DualKernel:
    cdef readonly bint definite
    cdef readonly long long pivots
    cdef readonly double error  # the largest relative error that the check of the last answer found
    cdef void* memory
    cdef object arrays  # keeps P, G and A alive
    cdef bint busy
    cdef int n, m, p  # the numbers of variables, inequalities and equalities
    cdef int constraints  # n + m + p
    cdef const double* P
    cdef const double* G
    cdef const double* A
    cdef double* q
    cdef Program program  # the caller's problem, which is what gets checked
    cdef double* U  # P = U'U
    cdef double* W  # the unit normal of each constraint in the variables u = U x
    cdef ActiveSet active
    # By variable.
    cdef double* u
    cdef double* unrounded  # x before it was put on its bounds
    cdef double* gradient
    # By constraint.
    cdef double* lo
    cdef double* hi
    cdef double* values  # x, then its rows
    cdef double* length  # of the normal before it was scaled; 0 until its row of W exists
    cdef signed char* side  # a Side
    # By row, with the signs of `pivot._core.check`.
    cdef double* duals
    # Scratch, by member of the active set.
    cdef double* column
    cdef double* change
