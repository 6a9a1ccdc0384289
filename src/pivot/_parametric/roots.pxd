cdef enum:
    TERMS = 24

cdef double first_descent(const double* coefficients, double noise) noexcept nogil
