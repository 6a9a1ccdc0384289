from pivot.basis cimport Lcp
from pivot.budget cimport Budget, Outcome


cdef Outcome block_principal(Lcp* s, bint persist, Budget* budget) noexcept nogil
