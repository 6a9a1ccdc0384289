from pivot._complementary.basis cimport Lcp
from pivot._core.budget cimport Budget, Outcome
from pivot._core.check cimport Program


cdef class QpKernel:
    cdef readonly long long pivots, factorisations
    cdef readonly int ran  # a bit for each Method that ran
    cdef void* memory
    cdef object arrays  # keeps P, G and A alive
    cdef bint busy
    cdef bint built  # M is written, for the variables that are free now
    cdef bint resumable  # the tableau holds a solution's basis, from which the next run can go on
    cdef bint guessed  # `start` is the kernel's own guess, and not the caller's basis
    cdef int n, m, p  # the numbers of variables, inequalities and equalities
    # The QP, which is what gets checked. Its vectors are in the caller's order: x, then the rows.
    cdef Program program
    cdef const double* P
    cdef const double* G
    cdef const double* A
    cdef double* cost
    cdef double* lo
    cdef double* hi
    cdef double* x
    cdef double* multipliers
    cdef int* place  # where each x, then each multiplier, stands in the LCP
    # The LCP. Its vectors are by place.
    cdef Lcp* lcp
    cdef double* M
    cdef double* q
    cdef double* lb
    cdef double* ub
    cdef signed char* start
    cdef double* dq
    cdef double* dz
    cdef int load(self, object q, object h, object b, object lb, object ub, object state) except -1
    cdef Outcome run(self, double tol, Budget* budget) noexcept nogil
    cdef void respond(self, const double* dq) noexcept nogil


cdef inline double hessian_diagonal(QpKernel qp, int j) noexcept nogil:
    return qp.P[<Py_ssize_t>j * qp.n + j]


cdef inline bint is_interior_alone(QpKernel qp, int j) noexcept nogil:
    """Whether x[j] would settle between its bounds if there were no rows and the other variables were zero."""
    cdef int k = qp.place[j]
    return qp.lb[k] < -qp.q[k] / hessian_diagonal(qp, j) < qp.ub[k]
