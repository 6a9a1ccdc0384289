from pivot._search.pool cimport Node
from pivot._search.tree cimport TreeSearch


# Where a variable is in a node. At a bound this is also its value.
cdef enum Place:
    AT_LOWER = -1
    UNDECIDED = 0
    AT_UPPER = 1
    INSIDE = 2

# The body of a node: this, then the vector of each index, then its place in one byte.
ctypedef struct Header:
    long long depth
    double price

# One thread's workspace. Index 0 belongs to the constant 1, which is AT_UPPER.
ctypedef struct Cube:
    # The problem.
    int size  # the order of C
    const double* C
    double scale  # the largest entry of C outside its corner
    const double* row  # row's <= 0, or with `equality` row's = 0; or NULL
    bint equality
    double row_tolerance

    # The node.
    signed char* place
    double* s  # the variables that are at a bound, and zero for the others
    double* pull  # C s
    double constant  # s'C s
    double excess  # row's
    int* interior
    int interior_count

    # Its relaxation.
    int* members  # index 0, then the variables that have a vector
    int order
    float* matrix  # in units of `scale`, without its diagonal
    float* diagonal
    float* V  # the vectors
    float* y  # the multipliers of their lengths
    double price  # the multiplier of the row

    # Scratch: a Cholesky factor and three vectors, with `stride` between rows.
    int stride
    double* U
    double* work


cdef class BoxSearch(TreeSearch):
    cdef Cube cube
    cdef void* memory
    cdef object arrays  # keeps C and the row alive
    cdef bint heuristics
    cdef unsigned long long branchings

    cdef void solve_leaf(self) noexcept nogil
    cdef void find_incumbents(self, bint at_root) noexcept nogil
    cdef void branch(self, Node* node, double bound) noexcept nogil
    cdef void spawn(self, Node* parent, double bound, int variable, Place place) noexcept nogil
