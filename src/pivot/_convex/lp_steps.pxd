"""The dual and the primal simplex method. Their outcomes are claims about the scaled tableau, not yet checked.

Either also returns LIMIT, or STALLED if it meets its cap on steps.
"""

from pivot._convex.lp_basis cimport Lp
from pivot._core.budget cimport Budget, Outcome


# Send each variable that could improve the objective to its other bound, or shift its cost if that bound is far.
cdef void make_dual_feasible(Lp* lp) noexcept nogil

# From a dual feasible basis, pivot until it is feasible (SOLVED), its scaled objective reaches `cutoff` (CUTOFF), or
# the row `lp.stuck` cannot be repaired (INFEASIBLE). Costs may be left shifted.
# A positive `trial` allows that many pivots and leaves T untouched; RUNNING says that they did not suffice.
cdef Outcome dual_simplex(Lp* lp, double cutoff, int trial, Budget* budget) noexcept nogil

# From a feasible basis, pivot until no variable can improve the objective (SOLVED), or nothing blocks the column
# `lp.stuck` (UNBOUNDED).
cdef Outcome primal_simplex(Lp* lp, Budget* budget) noexcept nogil
