from pivot._core.budget cimport Budget, Outcome
from pivot._core.check cimport Program, Verdict


# Constraint j < n bounds x[j]; n + i is row i of G, then of A.
cdef class DualKernel:
    cdef void* memory
    cdef object arrays
    cdef const double* P
    cdef const double* G
    cdef const double* A
    cdef int n, m, p, size, stride  # `size` constraints are active
    cdef bint busy
    cdef readonly bint definite
    cdef readonly long long pivots
    cdef readonly double error  # the largest relative error that the check of the last answer found
    cdef Program program
    cdef double* U  # P = U'U
    cdef double* W  # each constraint in the variables u = U x, with unit length
    cdef double* R  # the Cholesky factor of the products of the active rows of W
    cdef double* active  # those rows, together
    cdef double* mu  # their multipliers
    cdef double* q
    cdef double* u
    cdef double* gradient
    cdef double* work
    cdef double* length  # this and the rest are by constraint; 0 until its row of W exists
    cdef double* lo
    cdef double* hi
    cdef double* values
    cdef double* unrounded  # x before it was put on its bounds
    cdef double* duals  # of the rows alone, with the signs of `pivot._core.check`
    cdef double* scores
    cdef signed char* state  # -1 or 1 for the side on which it is active, else 0
    cdef int* members
    cdef bint factor(self) noexcept nogil
    cdef const double* row(self, int j) noexcept nogil
    cdef double project(self, int j) noexcept nogil
    cdef void append(self, int j, int side, double multiplier, double remainder) noexcept nogil
    cdef void drop(self, int k) noexcept nogil
    cdef void newton(self, bint afresh) noexcept nogil
    cdef Outcome enter(self, int j, int side, double excess, Budget* budget) noexcept nogil
    cdef int price(self, int* candidates) noexcept nogil
    cdef Verdict check(self) noexcept nogil
    cdef void refine(self) noexcept nogil
    cdef Outcome run(self, double tol, Budget* budget) noexcept nogil
