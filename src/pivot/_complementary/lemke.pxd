from pivot._complementary.basis cimport Lcp
from pivot._core.budget cimport Budget, Outcome


cdef bint cover(Lcp* lcp, const double* covering) noexcept nogil
cdef Outcome lemke(Lcp* lcp, const double* covering, long long cap, Budget* budget) noexcept nogil
