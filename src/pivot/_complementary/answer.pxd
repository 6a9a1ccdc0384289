from pivot._complementary.basis cimport Lcp


cdef bint publish(Lcp* s, double rounding) noexcept nogil
cdef bint accept(Lcp* s) noexcept nogil
cdef bint finish(Lcp* s) noexcept nogil
cdef bint certify(Lcp* s) noexcept nogil
