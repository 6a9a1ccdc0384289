from pivot._complementary.basis cimport Lcp
from pivot._core.budget cimport Budget, Outcome
from pivot._core.check cimport Program, Verdict


cdef class QpKernel:
    cdef void* memory
    cdef Lcp* s
    cdef object P, G, A
    cdef const double* hessian
    cdef const double* inequalities
    cdef const double* equalities
    cdef int n, m, p
    cdef int* place  # where x[k], then each multiplier, stands in the KKT system
    cdef Program program  # the caller's problem, which is what gets checked
    cdef double* cost  # these five are in the caller's order: x, then the rows
    cdef double* lo
    cdef double* hi
    cdef double* point
    cdef double* multipliers
    cdef signed char* start  # this and the rest are by place
    cdef double* M
    cdef double* q
    cdef double* lb
    cdef double* ub
    cdef double* dq
    cdef double* dz
    cdef bint built, busy, resumable, hinted
    cdef readonly long long pivots, factorisations
    cdef readonly int ran  # a bit for each Method that ran
    cdef void build(self, const double* lb, const double* ub) noexcept nogil
    cdef int load(self, object q, object h, object b, object lb, object ub, object state) except -1
    cdef Verdict judge(self) noexcept nogil
    cdef Outcome run(self, double tol, Budget* budget) noexcept nogil
    cdef void respond(self, const double* dq) noexcept nogil
    cdef object pick(self, const double* by_place, int first, int count, double weight)
    cdef object duals(self, const double* z, const double* w, double weight)
