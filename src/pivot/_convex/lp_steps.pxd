from pivot._core.budget cimport Budget, Outcome
from pivot._convex.lp_basis cimport Lp


cdef void make_dual_feasible(Lp* s) noexcept nogil
cdef Outcome dual_simplex(Lp* s, double cutoff, int trial, Budget* budget) noexcept nogil
cdef Outcome primal_simplex(Lp* s, Budget* budget) noexcept nogil
