from pivot._search.pool cimport Node
from pivot._search.tree cimport TreeSearch


# The body of a node: this, then a vector of eight floats for each variable, then their states.
ctypedef struct Corner:
    long long depth
    double price


cdef class BoxSearch(TreeSearch):
    cdef void* memory
    cdef object arrays
    cdef const double* C  # of order n + 1; index 0 belongs to the constant 1
    cdef const double* row  # row's <= 0, or with `equality` row's = 0; or NULL
    cdef int n, m, inner, stride  # m - 1 variables are in the relaxation, and `inner` are interior
    cdef bint heuristics, equality
    cdef double price, excess, tolerance  # the row's multiplier, its value for the decided variables, and its noise
    cdef double scale, constant
    cdef unsigned long long visits
    cdef int* undecided
    cdef int* interior
    cdef signed char* state
    cdef float* rounded  # the node's matrix in single precision, without its diagonal
    cdef float* diagonal
    cdef float* V
    cdef float* y
    cdef double* s
    cdef double* pull  # C s for the decided variables
    cdef double* U
    cdef double* work
    cdef bint reduce(self) noexcept nogil
    cdef bint is_convex_inside(self, int count) noexcept nogil
    cdef bint is_convex_along_row(self, int count) noexcept nogil
    cdef void offer_leaf(self) noexcept nogil
    cdef void reprice(self) noexcept nogil
    cdef void solve_leaf(self) noexcept nogil
    cdef bint proves(self, double shift) noexcept nogil
    cdef double relax(self, double bound, bint thorough) noexcept nogil
    cdef void descend(self, const float* normal) noexcept nogil
    cdef void spawn(self, Node* parent, double bound, int i, int state) noexcept nogil
