from libc.stdint cimport uint64_t

from pivot._core.budget cimport Budget, Outcome
from pivot._core.check cimport Program
from pivot._core.scaling cimport Scaling
from pivot._core.tableau cimport Tableau
from pivot._core.vector cimport loops
from pivot._core.workspace cimport Arena


# Minimise c'x with lb <= (x, A x) <= ub. Variable k < n is x[k], and n + i is the activity of row i.
# The tableau holds each variable over its `scale`, and is homogeneous: the basic values are T times the others.
ctypedef struct Lp:
    Tableau t
    int n, m
    double* A  # this and the next three are copies in the caller's units
    double* c
    double* lb
    double* ub
    double* scale
    Program program  # the same data, as the checks read them
    double cost_scale
    double unit  # the size of typical scaled bounds
    double far  # a scaled bound beyond this counts only once it blocks
    double* d  # by column: the scaled reduced cost, and the range in which it is optimal
    double* d_lo
    double* d_hi
    double* weights  # by column: the squared length of its edge, in the primal method
    double dual_slack
    bint shifted  # `d` belongs to other costs, which keep the dual method going
    int delay  # dual pivots that wait as factors before they reach T; 0 for none
    int stuck  # the row that proves infeasibility, or the column of a ray
    double direction  # the way in which it would have to move, or can
    long long age  # pivots since the tableau was built from the data
    uint64_t seed
    signed char* marks  # scratch, by variable
    double* work  # scratch, by slot
    double* spare  # scratch, by variable
    double* values  # the answer, by variable, in the caller's units
    double* duals
    double* ray
    double objective, bound, tol
    double error  # the largest relative error of any row at the point last checked
    double exact  # a point with errors this small is not refined

cdef void lp_layout(Lp* s, Arena* arena, int m, int n) noexcept nogil
cdef void lp_start(Lp* s, Scaling how) noexcept nogil
cdef void measure_unit(Lp* s) noexcept nogil
cdef void rest(Lp* s, int j) noexcept nogil
cdef void place(Lp* s, int j, double value) noexcept nogil
cdef void set_bounds(Lp* s, int k, double lb, double ub) noexcept nogil
cdef void set_row(Lp* s, int i, const double* a, double lb, double ub) noexcept nogil
cdef void scale_cost(Lp* s) noexcept nogil
cdef void price(Lp* s) noexcept nogil
cdef void commit(Lp* s) noexcept nogil
cdef void project(Lp* s, double* x) noexcept nogil
cdef void refine(Lp* s) noexcept nogil
cdef void read_state(Lp* s, signed char* state) noexcept nogil
cdef Outcome load_state(Lp* s, const signed char* state, bint afresh, Budget* budget) noexcept nogil


cdef inline double scaled_objective(Lp* s) noexcept nogil:
    return loops.dot(s.n, s.d, s.t.x + s.t.first)


cdef inline bint near(Lp* s, double bound) noexcept nogil:
    """Whether a variable may be put on this scaled bound without swamping the other values."""
    return -s.far <= bound <= s.far


cdef inline bint worn(Lp* s) noexcept nogil:
    """Whether so many pivots have passed that a refactorisation is cheap beside them."""
    return s.age > 1000 + 20 * s.m
