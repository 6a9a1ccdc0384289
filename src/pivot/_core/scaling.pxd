from libc.stddef cimport ptrdiff_t


cdef enum Scaling:
    USUAL  # by maxima, after geometric means if the matrix looks badly scaled
    OTHER  # the opposite choice, for a second attempt

# The matrix to scale, with optional vectors that should be of even size once it is scaled.
ctypedef struct Bordered:
    int m, n
    ptrdiff_t ld
    const double* A
    const double* right  # m entries, scaled with the rows; or NULL
    const double* top  # n entries, scaled with the columns; or NULL

cdef bint equilibrate(Bordered a, Scaling how, double* r, double* c, double* work, void* scratch) noexcept nogil
