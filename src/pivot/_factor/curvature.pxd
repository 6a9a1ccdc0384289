cdef bint is_definite_on(const double* P, int n, const int* members, int count, const double* normal) noexcept nogil
