from pivot._complementary.lcp cimport LcpKernel
from pivot._core.workspace cimport Arena

# A homogeneous point, or the coefficients of a line.
ctypedef struct Triple:
    double a, b, c

# One inequality that keeps a basis feasible: `line` times the point is not negative.
ctypedef struct Condition:
    Triple line
    int pair
    int side  # AT_LOWER or AT_UPPER: the bound of the pair's z that it concerns

ctypedef struct Corner:
    Triple point
    int condition  # the one that vanishes on the side that starts here, or BOUNDARY


cdef class CellKernel:
    cdef readonly LcpKernel kernel
    cdef readonly int pivots  # of the last `step_beyond`
    cdef object forms
    cdef const double* q  # the three parts of q, of z and of w, each of length n
    cdef double* z
    cdef double* w
    cdef double[3] largest  # by part: the largest scaled value that the basic solution depends on
    cdef double error, fresh_error  # the relative error of the tableau's solves: now, and when it was last built
    cdef double* side  # scratch
    cdef double* correction
    cdef double* terms
    cdef signed char* wanted
    cdef int* vanishing
    cdef Condition* conditions
    cdef int condition_count
    cdef Corner* corners
    cdef Corner* clipped
    cdef int corner_room
    cdef void* memory

    cdef void lay_out(self, Arena* arena, int n) noexcept nogil
    cdef bint pivot_to(self, const signed char* state, bint afresh) noexcept nogil
    cdef void solve_part(self, int part) noexcept nogil
    cdef double solve_refined(self, double* z, double* scratch) noexcept nogil
    cdef bint check_part(self, int part) noexcept nogil
    cdef bint solve_parts(self) noexcept nogil
    cdef Triple slack_line(self, int pair, int side) noexcept nogil
    cdef void list_conditions(self) noexcept nogil
    cdef bint move_to(self, const signed char* state) noexcept nogil
    cdef int clip(self, int size, Triple line, int condition) noexcept nogil
    cdef int list_vanishing(self, Triple point) noexcept nogil
    cdef void fill_block(self, int size, double* block) noexcept nogil
    cdef Condition* first_violated(self, Triple point, Triple first, Triple second) noexcept nogil
    cdef bint choose_pivot(self, const Condition* violated, Triple point) noexcept nogil
