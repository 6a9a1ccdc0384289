from pivot.basis cimport Lcp
from pivot.budget cimport Budget, Outcome


cdef class QpKernel:
    cdef void* memory
    cdef Lcp* s
    cdef object P, G, A
    cdef const double* hessian
    cdef const double* inequalities
    cdef const double* equalities
    cdef int n, m, p
    cdef int* place  # where x[k], then each multiplier, stands in the KKT system
    cdef signed char* multiplier  # this and the rest are by place
    cdef signed char* start
    cdef double* M
    cdef double* q
    cdef double* lb
    cdef double* ub
    cdef double* dq
    cdef double* dz
    cdef bint built, busy, resumable, hinted
    cdef readonly long long pivots, factorisations
    cdef void build(self, const double* lb, const double* ub) noexcept nogil
    cdef int load(self, object q, object h, object b, object lb, object ub, object state) except -1
    cdef bint is_swamped(self) noexcept nogil
    cdef Outcome run(self, double tol, Budget* budget) noexcept nogil
    cdef void respond(self, const double* dq) noexcept nogil
    cdef object pick(self, const double* by_place, int first, int count, double weight)
    cdef object duals(self, const double* z, const double* w, double weight)
