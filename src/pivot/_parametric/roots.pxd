cdef enum:
    TERMS = 24  # the coefficients of every polynomial, the constant first

cdef double first_descent(const double* coefficients, double noise) noexcept nogil
