from pivot._convex.lp_basis cimport Lp


cdef bint feasible_point(Lp* s, bint optimal) noexcept nogil
cdef bint prove_bound(Lp* s, double wanted) noexcept nogil
cdef bint prove_optimal(Lp* s) noexcept nogil
cdef bint prove_infeasible(Lp* s) noexcept nogil
cdef bint prove_ray(Lp* s) noexcept nogil
cdef double largest_value(Lp* s) noexcept nogil
