from pivot._core.check cimport Program


cdef void take_costs(Program* p, const double* c) noexcept nogil
cdef double safe_bound(Program* p, const double* u) noexcept nogil
cdef bint proves_empty(Program* p, const double* u) noexcept nogil
cdef bint recedes(Program* p, const double* d) noexcept nogil
cdef bint falls_along(Program* p, const double* x, const double* d) noexcept nogil
