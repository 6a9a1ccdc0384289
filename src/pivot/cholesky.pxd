cdef bint factor_upper(double* U, int m, int stride, double least, double* work) noexcept nogil
cdef void solve_upper(const double* U, int m, int stride, double* x) noexcept nogil
