"""Solve a dense linear program: run the simplex methods, check the answer, and repair the basis if the check fails.

The methods work to absolute tolerances on the scaled tableau, while the checks judge each row and column by its own
terms. So a basis can pass the one and fail the other. A repair rebuilds the tableau, and moves the tolerance that the
failed check points to. If repairs do not help, the solve starts cold on other scales, and so takes another path.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from pivot._convex.lp_answer cimport (
    feasible_point, largest_value, prove_bound, prove_infeasible, prove_optimal, prove_ray,
)
from pivot._convex.lp_basis cimport (
    is_worn, load_state, lp_layout, lp_start, measure_unit, price, read_state, refine, scale_cost, set_bounds, set_row,
)
from pivot._convex.lp_steps cimport dual_simplex, make_dual_feasible, primal_simplex
from pivot._core.budget cimport CUTOFF, INACCURATE, INFEASIBLE, LIMIT, SOLVED, STALLED, UNBOUNDED, Limits, budget_of
from pivot._core.scaling cimport OTHER, USUAL
from pivot._core.tableau cimport Tableau, fetch_row, is_basic
from pivot._core.vector cimport loops
from pivot._core.workspace cimport (
    Arena, all_finite, allocate, arena_at, doubles, extent, flags, new_doubles, new_flags, take,
)
from pivot._core.yardstick cimport EXACT, NOISE

# The `tol` of the checks, unless the caller gives another.
cdef double DEFAULT_TOL = 1e-8
# How far a scaled value, relative to the unit, and a scaled reduced cost may stray. Both are well below DEFAULT_TOL,
# so that the first answer nearly always passes.
cdef double PRIMAL_SLACK = 1e-10
cdef double DUAL_SLACK = 1e-11
# A smaller pivot costs half the digits. Repairs admit them down to the second size, which is that of noise.
cdef double SMALLEST_PIVOT = 1e-8
cdef double SMALLEST_PIVOT_IN_REPAIR = 1e-13
# A repair loosens a tolerance by the first factor, or tightens it by at least the second.
cdef double LOOSER = 1e2
cdef double TIGHTER = 1e-2
# A tightened slack is at most this share of the largest violation, so that the method is sure to act on it.
cdef double VIOLATION_SHARE = 0.5
# After a stall both slacks grow by this factor, which gives the ratio tests more pivots to choose from.
cdef double AFTER_STALL = 10

cdef enum:
    ROUNDS = 6  # of solving and checking on one set of scales; with fewer, some ill-conditioned LPs stay undecided

# Why an outcome was not confirmed.
cdef enum Fault:
    NO_FAULT
    POINT_INFEASIBLE  # the primal slack hides a violated row
    GAP_OPEN  # the dual slack hides a way down, or the primal slack a violation that is worth much
    FARKAS_FAILS  # a pivot was refused as too small, or the violation was noise
    RAY_FAILS  # a pivot was refused as too small, or the descent was noise
    BOUND_FAILS  # the objective is too close to the cutoff
    NO_PROGRESS


cdef size_t lp_bytes(int m, int n) noexcept nogil:
    cdef Arena arena = arena_at(NULL)
    cdef Lp lp
    take(&arena, sizeof(Lp))
    lp_layout(&lp, &arena, m, n)
    return arena.used


cdef Lp* lp_at(void* memory, int m, int n) noexcept nogil:
    cdef Arena arena = arena_at(memory)
    cdef Lp* lp = <Lp*>take(&arena, sizeof(Lp))
    lp_layout(lp, &arena, m, n)
    memset(lp.values, 0, (m + n) * sizeof(double))
    memset(lp.duals, 0, (m + n) * sizeof(double))
    memset(lp.ray, 0, (m + n) * sizeof(double))
    return lp


cdef inline void reset_tolerances(Lp* lp) noexcept nogil:
    lp.tableau.slack = PRIMAL_SLACK * lp.unit
    lp.dual_slack = DUAL_SLACK
    lp.tableau.least_pivot = SMALLEST_PIVOT


cdef void lp_load(Lp* lp, int m, const double* A, const double* c, const double* lb, const double* ub) noexcept nogil:
    lp.m = m
    memcpy(lp.A, A, <size_t>m * lp.n * sizeof(double))
    memcpy(lp.c, c, lp.n * sizeof(double))
    memcpy(lp.lb, lb, (lp.n + m) * sizeof(double))
    memcpy(lp.ub, ub, (lp.n + m) * sizeof(double))
    lp.tol = DEFAULT_TOL
    lp.exact = EXACT
    lp.objective = 0
    lp.bound = -INFINITY
    lp.dual_slack = 0  # the first costs have no errors, so each sends its variable to the bound that it favours
    lp_start(lp, USUAL)
    reset_tolerances(lp)


cdef Outcome optimise(Lp* lp, double cutoff, Budget* budget) noexcept nogil:
    """The dual method until the basis is feasible, on shifted costs if need be, then the primal on the true ones."""
    cdef Tableau* t = &lp.tableau
    cdef Outcome outcome
    if lp.shifted:
        price(lp)
    if loops.worst(t.m, t.x, t.lo, t.hi, t.norms, t.slack) >= 0:
        make_dual_feasible(lp)
        outcome = dual_simplex(lp, cutoff * lp.cost_scale, 0, budget)
        if outcome != SOLVED:
            return outcome
        if lp.shifted:
            price(lp)
    return primal_simplex(lp, budget)


cdef Fault check_outcome(Lp* lp, Outcome outcome, double cutoff) noexcept nogil:
    """Put the evidence for an outcome of `optimise` to its check on the caller's data."""
    if outcome == STALLED:
        return NO_PROGRESS
    if outcome == CUTOFF:
        return NO_FAULT if prove_bound(lp, cutoff) else BOUND_FAILS
    if outcome == INFEASIBLE:
        return NO_FAULT if prove_infeasible(lp) else FARKAS_FAILS
    if not feasible_point(lp, optimal=outcome == SOLVED):
        return POINT_INFEASIBLE
    if outcome == UNBOUNDED:
        return NO_FAULT if prove_ray(lp) else RAY_FAILS
    return NO_FAULT if prove_optimal(lp) else GAP_OPEN


# ---- Repairs ----

cdef Outcome refactor(Lp* lp, Budget* budget) noexcept nogil:
    """Rebuild the tableau of this basis from the data. Returns SOLVED or LIMIT."""
    read_state(lp, lp.marks)
    cdef Outcome outcome = load_state(lp, lp.marks, True, budget)
    refine(lp)
    return outcome


cdef double tightened(double slack, int n, const double* x, const double* lo, const double* hi) noexcept nogil:
    """A smaller slack, under which the largest violation of lo <= x <= hi counts, if there is any."""
    cdef double violation = 0
    cdef int i
    for i in range(n):
        violation = max(violation, lo[i] - x[i], x[i] - hi[i])
    slack *= TIGHTER
    return min(slack, VIOLATION_SHARE * violation) if violation > 0 else slack


cdef inline void admit_smaller_pivots(Tableau* t) noexcept nogil:
    t.least_pivot = max(TIGHTER * t.least_pivot, SMALLEST_PIVOT_IN_REPAIR)


cdef void adjust_tolerances(Lp* lp, Fault fault) noexcept nogil:
    """Move the tolerances that can cause this fault, as `Fault` lists them. The tableau has just been rebuilt."""
    cdef Tableau* t = &lp.tableau
    if fault == POINT_INFEASIBLE:
        t.slack = tightened(t.slack, t.m, t.x, t.lo, t.hi)
    elif fault == GAP_OPEN:
        lp.dual_slack = tightened(lp.dual_slack, lp.n, lp.d, lp.d_lo, lp.d_hi)
        t.slack *= TIGHTER
    elif fault == FARKAS_FAILS:
        t.slack = max(LOOSER * t.slack, NOISE * largest_value(lp))
        admit_smaller_pivots(t)
    elif fault == RAY_FAILS:
        # A slight descent may be real, so it is put down to noise only once smaller pivots have not helped.
        if t.least_pivot < SMALLEST_PIVOT:
            lp.dual_slack *= LOOSER
        admit_smaller_pivots(t)
    elif fault == NO_PROGRESS:
        t.slack *= AFTER_STALL
        lp.dual_slack *= AFTER_STALL


cdef Outcome solve_and_repair(Lp* lp, double cutoff, Budget* budget) noexcept nogil:
    """Solve from the current basis on the current scales, and repair the basis until its outcome is confirmed."""
    cdef Outcome outcome
    cdef Fault fault
    cdef int repairs
    reset_tolerances(lp)
    for repairs in range(ROUNDS):
        outcome = optimise(lp, cutoff, budget)
        if outcome == LIMIT:
            feasible_point(lp, optimal=True)  # shows the caller the point reached
            return LIMIT
        fault = check_outcome(lp, outcome, cutoff)
        if fault == NO_FAULT:
            return outcome
        if refactor(lp, budget) == LIMIT:
            return LIMIT
        # A first failed check may come from the errors of past pivots alone, which are now gone.
        if repairs > 0 or fault == NO_PROGRESS:
            adjust_tolerances(lp, fault)
        cutoff = INFINITY  # it would stop the method at the same place again
    return INACCURATE


cdef Outcome lp_solve(Lp* lp, double cutoff, Budget* budget) noexcept nogil:
    if is_worn(lp) and refactor(lp, budget) == LIMIT:
        return LIMIT
    cdef Outcome outcome = solve_and_repair(lp, cutoff, budget)
    if outcome == INACCURATE:
        lp_start(lp, OTHER)
        outcome = solve_and_repair(lp, cutoff, budget)
    if outcome == INACCURATE:
        # The first start may have been warm, on scales made for earlier data. Later solves also get these back.
        lp_start(lp, USUAL)
        outcome = solve_and_repair(lp, cutoff, budget)
    if outcome == INACCURATE:
        feasible_point(lp, optimal=True)  # shows the caller the point reached
    return outcome


# ---- From Python ----

cdef int require_bounds(double lo, double hi) except -1:
    if not (lo <= hi and lo < INFINITY and hi > -INFINITY):
        raise ValueError(f"the bounds {lo} and {hi} leave no value between")
    return 0


cdef const double* finite_doubles(object array, Py_ssize_t size) except? NULL:
    extent(array, 0)  # refuses None, which `doubles` lets pass
    cdef const double* data = doubles(array, size)
    if not all_finite(data, size):
        raise ValueError("expected finite entries")
    return data


@cython.final
cdef class SimplexKernel:
    """Minimise c'x with lo <= (x, A x) <= hi. Every solve starts from the basis of the one before.

    Index k < n is that of x[k], and n + i that of the activity of row i. The data are copied.

    Parameters
    ----------
    A : (m, n) ndarray
    c : (n,) ndarray
    lo, hi : (n + m,) ndarray
        All are C-contiguous float64. Only the bounds may be infinite.
    spare_rows : int, optional
        How many rows `add_row` may add.

    Attributes
    ----------
    pivots : int
        Those of the last solve.
    """

    def __cinit__(self, A, c, lo not None, hi not None, int spare_rows=0):
        cdef int m = extent(A, 0)
        cdef int n = extent(A, 1)
        cdef const double* lb = doubles(lo, n + m)
        cdef const double* ub = doubles(hi, n + m)
        cdef int k
        for k in range(n + m):
            require_bounds(lb[k], ub[k])
        self.room = m + max(spare_rows, 0)
        self.memory = allocate(lp_bytes(self.room, n))
        self.lp = lp_at(self.memory, self.room, n)
        lp_load(self.lp, m, finite_doubles(A, <Py_ssize_t>m * n), finite_doubles(c, n), lb, ub)

    def __dealloc__(self):
        free(self.memory)

    cdef Lp* idle(self) except NULL:
        """The solver, unless another thread is in a solve."""
        if self.busy:
            raise RuntimeError("the kernel is in use by another thread")
        return self.lp

    cdef int index(self, Py_ssize_t k, int first) except -1:
        """k, if it is an index from `first` on."""
        if not first <= k < self.lp.n + self.lp.m:
            raise IndexError(f"index {k} is out of range")
        return k

    def solve(self, Limits limits not None, double cutoff=INFINITY, double tol=DEFAULT_TOL):
        """SOLVED, INFEASIBLE, UNBOUNDED or CUTOFF, each checked on the data to `tol`; else LIMIT or INACCURATE.

        The solve may stop with CUTOFF once the objective is proved to be at least `cutoff`.
        """
        cdef Lp* lp = self.idle()
        cdef long long pivots_before = lp.tableau.pivots
        lp.tol = tol
        self.busy = True
        with nogil:
            measure_unit(lp)
            self.outcome = lp_solve(lp, cutoff, &limits.budget)
        self.busy = False
        self.pivots = lp.tableau.pivots - pivots_before
        limits.reraise()
        return self.outcome

    def set_bounds(self, lo not None, hi not None):
        """Replace all n + m pairs of bounds."""
        cdef Lp* lp = self.idle()
        cdef const double* lb = doubles(lo, lp.n + lp.m)
        cdef const double* ub = doubles(hi, lp.n + lp.m)
        cdef int k
        for k in range(lp.n + lp.m):
            if lb[k] != lp.lb[k] or ub[k] != lp.ub[k]:
                require_bounds(lb[k], ub[k])
                set_bounds(lp, k, lb[k], ub[k])

    def set_cost(self, c):
        """Replace c."""
        cdef Lp* lp = self.idle()
        memcpy(lp.c, finite_doubles(c, lp.n), lp.n * sizeof(double))
        scale_cost(lp)
        price(lp)

    def add_row(self, a, double lo, double hi):
        """Use one spare row for lo <= a'x <= hi. Returns its index n + i."""
        cdef Lp* lp = self.idle()
        require_bounds(lo, hi)
        if lp.m == self.room:
            raise IndexError("no spare row is left")
        set_row(lp, lp.m, finite_doubles(a, lp.n), lo, hi)
        return lp.n + lp.m - 1

    def set_row(self, Py_ssize_t k, a, double lo, double hi):
        """Replace the row of index k = n + i."""
        cdef Lp* lp = self.idle()
        require_bounds(lo, hi)
        set_row(lp, self.index(k, lp.n) - lp.n, finite_doubles(a, lp.n), lo, hi)

    def load(self, state not None):
        """Start the next solve from this `state`, or from as much of its basis as is regular."""
        cdef Lp* lp = self.idle()
        cdef Budget unlimited = budget_of(-1, INFINITY)
        load_state(lp, flags(state, lp.n + lp.m), False, &unlimited)

    def tableau_row(self, Py_ssize_t k):
        """For a basic index k, the row with ``values[k] = row @ values`` that is zero at every basic index."""
        cdef Lp* lp = self.idle()
        cdef Tableau* t = &lp.tableau
        cdef double* row = lp.spare
        cdef int j, variable
        if not is_basic(t, self.index(k, 0)):
            raise ValueError(f"index {k} is not basic")
        fetch_row(t, t.slot[k])
        memset(row, 0, (lp.n + lp.m) * sizeof(double))
        for j in range(lp.n):
            variable = t.variable[t.first + j]
            row[variable] = t.row[j] * lp.scale[k] / lp.scale[variable]
        return new_doubles(row, lp.n + lp.m)

    @property
    def tol(self):
        """That of the checks. `solve` sets it, and a search that drives this kernel uses it."""
        return self.lp.tol

    @tol.setter
    def tol(self, double tol):
        self.lp.tol = tol

    @property
    def n(self):
        return self.lp.n

    @property
    def m(self):
        return self.lp.m

    @property
    def values(self):
        """x, then A x. When UNBOUNDED, a feasible point."""
        return new_doubles(self.lp.values, self.lp.n + self.lp.m)

    @property
    def x(self):
        return new_doubles(self.lp.values, self.lp.n)

    @property
    def objective(self):
        """c'x; after CUTOFF, the proved lower bound."""
        return self.lp.bound if self.outcome == CUTOFF else self.lp.objective

    @property
    def error(self):
        """The largest relative error of any row at x."""
        return self.lp.error

    @property
    def duals(self):
        """n + m multipliers u, positive on a lower bound and negative on an upper one.

        SOLVED or CUTOFF: u[:n] + A'u[n:] = c. INFEASIBLE: u[:n] + A'u[n:] = 0, yet sum(u * bound) > 0.
        """
        return new_doubles(self.lp.duals, self.lp.n + self.lp.m)

    @property
    def ray(self):
        """When UNBOUNDED, the direction of x, then of A x."""
        return new_doubles(self.lp.ray, self.lp.n + self.lp.m)

    @property
    def state(self):
        """n + m entries: -1 at the lower bound, 0 basic, 1 at the upper, 2 nonbasic between its bounds."""
        cdef Lp* lp = self.idle()
        read_state(lp, lp.marks)
        return new_flags(lp.marks, lp.n + lp.m)

    @property
    def bounds(self):
        """Copies of lo and hi."""
        cdef int size = self.lp.n + self.lp.m
        return new_doubles(self.lp.lb, size), new_doubles(self.lp.ub, size)
