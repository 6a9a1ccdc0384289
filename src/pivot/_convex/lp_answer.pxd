"""From a final basis of a linear program to a point, multipliers or a ray, each checked on the caller's data.

Each function returns whether its check passed, and leaves the evidence in the answer fields of `Lp`.
"""

from pivot._convex.lp_basis cimport Lp


# The basic solution is feasible. `optimal` says that it is to be offered as an optimum, not as the start of a ray.
# Sets `values`, `objective` and `error`, whether or not it is.
cdef bint feasible_point(Lp* lp, bint optimal) noexcept nogil

# The point that `feasible_point` just passed is optimal: its duality gap closes. Sets `duals` and `bound`.
cdef bint prove_optimal(Lp* lp) noexcept nogil

# The reduced costs show that the objective is at least `wanted`. Sets `duals` and `bound`.
cdef bint prove_bound(Lp* lp, double wanted) noexcept nogil

# The row that no column could repair is a Farkas vector. Sets `duals`.
cdef bint prove_infeasible(Lp* lp) noexcept nogil

# The column that nothing blocked is a direction of unbounded descent from the point just passed. Sets `ray`.
cdef bint prove_ray(Lp* lp) noexcept nogil

# The largest entry of the scaled x.
cdef double largest_value(Lp* lp) noexcept nogil
