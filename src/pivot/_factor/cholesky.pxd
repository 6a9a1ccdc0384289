cdef bint factor_upper(double* U, int m, int stride, double least, double* work) noexcept nogil
cdef void solve_upper(const double* U, int m, int stride, double* x) noexcept nogil
cdef void solve_lower_half(const double* U, int m, int stride, double* x) noexcept nogil
cdef void solve_upper_half(const double* U, int m, int stride, double* x) noexcept nogil
cdef void drop_column(double* U, int m, int stride, int j) noexcept nogil
