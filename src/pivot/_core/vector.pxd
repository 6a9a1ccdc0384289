from libc.stddef cimport ptrdiff_t


cdef extern from "_core/loops.h" nogil:
    ctypedef struct PivotLoops:
        void (*axpy)(int, double, const double*, double*) noexcept nogil
        double (*dot)(int, const double*, const double*) noexcept nogil
        double (*largest)(int, const double*) noexcept nogil
        void (*scaled)(int, double, const double*, const double*, double*) noexcept nogil
        int (*thinned)(int, double, const double*, double, double*) noexcept nogil
        void (*matvec)(int, int, ptrdiff_t, const double*, const double*, double*, double*) noexcept nogil
        void (*combine)(int, int, ptrdiff_t, const double*, const double*, double*, double*) noexcept nogil
        void (*rank1)(
            int, int, ptrdiff_t, double*, const double*, const double*, const double*, double*) noexcept nogil
        void (*column_squares)(int, int, ptrdiff_t, const double*, double*) noexcept nogil
        void (*maxima)(
            int, int, ptrdiff_t, const double*, const double*, const double*, double*, double*) noexcept nogil
        double (*ratios)(
            int, const double*, double, const double*, const double*, const double*, double, double,
            double*) noexcept nogil
        int (*worst)(int, const double*, const double*, const double*, const double*, double) noexcept nogil
        double (*mix)(int, ptrdiff_t, const float*, const float*, float*, float*) noexcept nogil

# Set once, on import.
cdef PivotLoops loops
