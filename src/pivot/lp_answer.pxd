from pivot.lp_basis cimport Lp


cdef bint row_holds(Lp* s, int i, double error, double tol) noexcept nogil
cdef bint check_point(Lp* s) noexcept nogil
cdef bint prove_bound(Lp* s, double wanted) noexcept nogil
cdef bint prove_optimal(Lp* s) noexcept nogil
cdef bint prove_infeasible(Lp* s) noexcept nogil
cdef bint prove_ray(Lp* s) noexcept nogil
