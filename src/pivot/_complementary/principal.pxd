from pivot._complementary.basis cimport Lcp
from pivot._core.budget cimport Budget, Outcome
from pivot._core.cycling cimport Watch


cdef Outcome cross(Lcp* lcp, int row, Watch* watch) noexcept nogil
cdef Outcome principal(Lcp* lcp, long long cap, Budget* budget) noexcept nogil
cdef Outcome criss_cross(Lcp* lcp, long long cap, Budget* budget) noexcept nogil
cdef bint steepest_diagonal(Lcp* lcp, int cap, Budget* budget) noexcept nogil
