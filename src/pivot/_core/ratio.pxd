from pivot._core.tableau cimport Tableau


cdef enum Rule:
    MINIMUM
    HARRIS
    LEXICOGRAPHIC

cdef enum:
    UNBLOCKED = -1
    OWN_BOUND = -2

cdef int harris(
    int n, const double* a, double sign, const double* x, const double* lo, const double* hi,
    double slack, double tiny, double* steps, double* limit) noexcept nogil
cdef void perturb_basis(Tableau* t) noexcept nogil
cdef int blocking_row(Tableau* t, double direction, double reach, Rule rule, int preferred) noexcept nogil
cdef int advance(Tableau* t, int j, double direction, Rule rule, int preferred) noexcept nogil
