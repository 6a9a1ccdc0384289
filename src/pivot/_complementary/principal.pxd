from pivot._complementary.basis cimport Lcp
from pivot._core.budget cimport Budget, Outcome
from pivot._core.cycling cimport Watch


# A method starts from a factored complementary basis and keeps it complementary. It gives up after `cap` steps, which
# a `Watch` counts, and calls `spend` before each. It returns SOLVED once no row is infeasible, RAY after it has set
# `ray_row` or `ray_column`, or else LIMIT, STALLED or WRONG_CLASS. The driver checks what it found.
cdef Outcome cross(Lcp* lcp, int row, Watch* watch) noexcept nogil
cdef Outcome principal(Lcp* lcp, long long cap, Budget* budget) noexcept nogil
cdef Outcome criss_cross(Lcp* lcp, long long cap, Budget* budget) noexcept nogil
cdef bint steepest_diagonal(Lcp* lcp, int cap, Budget* budget) noexcept nogil
