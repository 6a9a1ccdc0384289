from pivot._complementary.lcp cimport LcpKernel


cdef class CellKernel:
    cdef readonly LcpKernel kernel
    cdef object arrays
    cdef const double* forms  # q, and its changes along the two axes
    cdef double* z  # the basic solution's three parts, then those of w
    cdef double* work
    cdef double* lines  # three coefficients for each condition that keeps the basis feasible
    cdef double* corners
    cdef int* labels
    cdef int* owners  # by line: twice its pair, plus 1 for an upper side
    cdef int count, room
    cdef bint reach(self, const signed char* state, bint afresh) noexcept nogil
    cdef bint solve_forms(self) noexcept nogil
    cdef void list_conditions(self) noexcept nogil
    cdef int clip(self, int size, const double* line, int label) noexcept nogil
    cdef object vanishing(self, double a, double b, double c)
