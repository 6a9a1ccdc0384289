from pivot._complementary.basis cimport Lcp
from pivot._core.budget cimport Budget, Outcome


cdef Outcome block_principal(Lcp* lcp, bint persist, Budget* budget) noexcept nogil
