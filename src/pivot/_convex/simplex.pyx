"""Solve a dense linear program: run the simplex methods, check the answer, and go on more carefully if it fails."""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from pivot._core.budget cimport CUTOFF, INACCURATE, INFEASIBLE, LIMIT, SOLVED, UNBOUNDED, Limits, budget_of
from pivot._convex.lp_answer cimport feasible_point, largest_value, prove_bound, prove_infeasible, prove_optimal, prove_ray
from pivot._convex.lp_basis cimport (
    load_state, lp_layout, lp_start, measure_unit, price, read_state, refine, scale_cost, set_bounds, set_row, is_worn,
)
from pivot._convex.lp_steps cimport dual_simplex, make_dual_feasible, primal_simplex
from pivot._core.scaling cimport OTHER, USUAL
from pivot._core.tableau cimport fetch_row, is_basic
from pivot._core.vector cimport loops
from pivot._core.workspace cimport Arena, all_finite, allocate, arena_at, doubles, extent, flags, new_doubles, new_flags, take
from pivot._core.yardstick cimport EXACT, NOISE

cdef enum:
    ROUNDS = 6  # repairs under one scaling


cdef size_t lp_bytes(int m, int n) noexcept nogil:
    """The size of the workspace for up to m rows and n columns."""
    cdef Arena arena = arena_at(NULL)
    cdef Lp s
    take(&arena, sizeof(Lp))
    lp_layout(&s, &arena, m, n)
    return arena.used


cdef Lp* lp_at(void* memory, int m, int n) noexcept nogil:
    """Lay a solver out in `lp_bytes(m, n)` bytes. Call `lp_load` next."""
    cdef Arena arena = arena_at(memory)
    cdef Lp* s = <Lp*>take(&arena, sizeof(Lp))
    lp_layout(s, &arena, m, n)
    memset(s.values, 0, (m + n) * sizeof(double))
    memset(s.duals, 0, (m + n) * sizeof(double))
    memset(s.ray, 0, (m + n) * sizeof(double))
    return s


cdef void lp_load(Lp* s, int m, const double* A, const double* c, const double* lb, const double* ub) noexcept nogil:
    """Copy a problem with m rows in, and start cold."""
    s.m, s.tol, s.dual_slack, s.objective, s.bound = m, 1e-8, 0, 0, -INFINITY
    s.exact = EXACT
    memcpy(s.A, A, <size_t>m * s.n * sizeof(double))
    memcpy(s.c, c, s.n * sizeof(double))
    memcpy(s.lb, lb, (s.n + m) * sizeof(double))
    memcpy(s.ub, ub, (s.n + m) * sizeof(double))
    lp_start(s, USUAL)
    usual_tolerances(s)


cdef void usual_tolerances(Lp* s) noexcept nogil:
    s.t.slack, s.dual_slack, s.t.tiny = 1e-10 * s.unit, 1e-11, 1e-8


cdef Outcome optimise(Lp* s, double cutoff, Budget* budget) noexcept nogil:
    """The dual method until the basis is feasible, on shifted costs if need be, then the primal on the true ones."""
    cdef Outcome outcome = SOLVED
    if s.shifted:
        price(s)
    if loops.worst(s.m, s.t.x, s.t.lo, s.t.hi, s.t.norms, s.t.slack) >= 0:
        make_dual_feasible(s)
        outcome = dual_simplex(s, cutoff * s.cost_scale, 0, budget)
        if outcome == SOLVED and s.shifted:
            price(s)
    return primal_simplex(s, budget) if outcome == SOLVED else outcome


cdef Outcome confirm(Lp* s, Outcome outcome, double cutoff, int failures) noexcept nogil:
    """The outcome if its evidence holds. If not, adjust the tolerance that is likeliest to be at fault."""
    cdef double tighter = 1e-2 if failures else 1, looser = 1e2 if failures >= 2 else 1
    if outcome == CUTOFF:
        return CUTOFF if prove_bound(s, cutoff) else INACCURATE
    if outcome == INFEASIBLE:
        if prove_infeasible(s):
            return INFEASIBLE
        s.t.slack = max(s.t.slack * looser, NOISE * largest_value(s) if failures else 0.0)
        s.t.tiny = max(s.t.tiny * tighter, 1e-13)
    elif outcome != SOLVED and outcome != UNBOUNDED:
        s.t.slack *= 1e1
        s.dual_slack *= 1e1
    elif not feasible_point(s, outcome == SOLVED):
        s.t.slack *= tighter
    elif outcome == SOLVED:
        if prove_optimal(s):
            return SOLVED
        s.dual_slack *= tighter
        s.t.slack *= tighter
    elif prove_ray(s):
        return UNBOUNDED
    else:
        s.dual_slack *= looser
        s.t.tiny = max(s.t.tiny * tighter, 1e-13)
    return INACCURATE


cdef Outcome refactor(Lp* s, Budget* budget) noexcept nogil:
    read_state(s, s.marks)
    cdef Outcome outcome = load_state(s, s.marks, True, budget)
    refine(s)
    return outcome


cdef Outcome lp_solve(Lp* s, double cutoff, Budget* budget) noexcept nogil:
    """Solve from the current basis, without allocating or taking the GIL.

    SOLVED, INFEASIBLE, UNBOUNDED and CUTOFF have passed their checks; the evidence is in `values`, `duals` and `ray`.
    After a failed check the problem may have been scaled anew.
    """
    cdef Outcome outcome
    cdef int attempt, failures
    if is_worn(s) and refactor(s, budget) == LIMIT:
        return LIMIT
    for attempt in range(3):
        if attempt:
            lp_start(s, OTHER if attempt == 1 else USUAL)
        usual_tolerances(s)
        for failures in range(ROUNDS):
            outcome = optimise(s, INFINITY if failures else cutoff, budget)
            if outcome == LIMIT:
                feasible_point(s, True)
                return LIMIT
            outcome = confirm(s, outcome, cutoff, failures)
            if outcome != INACCURATE:
                return outcome
            if refactor(s, budget) == LIMIT:
                return LIMIT
    feasible_point(s, True)
    return INACCURATE


cdef int require_bounds(double lo, double hi) except -1:
    if not (lo <= hi and lo < INFINITY and hi > -INFINITY):
        raise ValueError(f"the bounds {lo} and {hi} leave no value between")
    return 0


cdef const double* finite(object array, Py_ssize_t size) except? NULL:
    extent(array, 0)
    cdef const double* data = doubles(array, size)
    if not all_finite(data, size):
        raise ValueError("expected finite entries")
    return data


@cython.final
cdef class SimplexKernel:
    """Minimise c'x with lo <= (x, A x) <= hi. Indices 0..n-1 are variables, n + i is the activity of row i.

    The data are copied. Every solve starts from the basis of the one before.
    """

    def __cinit__(self, A, c, lo not None, hi not None, int spare_rows=0):
        cdef int k, m = extent(A, 0), n = extent(A, 1)
        cdef const double* lb = doubles(lo, n + m)
        cdef const double* ub = doubles(hi, n + m)
        for k in range(n + m):
            require_bounds(lb[k], ub[k])
        self.room = m + max(spare_rows, 0)
        self.memory = allocate(lp_bytes(self.room, n))
        self.s = lp_at(self.memory, self.room, n)
        lp_load(self.s, m, finite(A, <Py_ssize_t>m * n), finite(c, n), lb, ub)

    def __dealloc__(self):
        free(self.memory)

    cdef Lp* idle(self) except NULL:
        if self.busy:
            raise RuntimeError("the kernel is in use by another thread")
        return self.s

    cdef int index(self, Py_ssize_t k, int first) except -1:
        if not first <= k < self.s.n + self.s.m:
            raise IndexError(f"index {k} is out of range")
        return k

    def solve(self, Limits limits not None, double cutoff=INFINITY, double tol=1e-8):
        """SOLVED, INFEASIBLE, UNBOUNDED or CUTOFF, each checked on the data; else LIMIT or INACCURATE."""
        cdef Lp* s = self.idle()
        cdef long long pivots = s.t.pivots
        self.busy, s.tol = True, tol
        with nogil:
            measure_unit(s)
            self.outcome = lp_solve(s, cutoff, &limits.budget)
        self.busy, self.pivots = False, s.t.pivots - pivots
        limits.reraise()
        return self.outcome

    def set_bound(self, Py_ssize_t k, double lo, double hi):
        require_bounds(lo, hi)
        set_bounds(self.idle(), self.index(k, 0), lo, hi)

    def set_bounds(self, lo not None, hi not None):
        cdef Lp* s = self.idle()
        cdef const double* lb = doubles(lo, s.n + s.m)
        cdef const double* ub = doubles(hi, s.n + s.m)
        cdef int k
        for k in range(s.n + s.m):
            if lb[k] != s.lb[k] or ub[k] != s.ub[k]:
                require_bounds(lb[k], ub[k])
                set_bounds(s, k, lb[k], ub[k])

    def set_cost(self, c):
        cdef Lp* s = self.idle()
        memcpy(s.c, finite(c, s.n), s.n * sizeof(double))
        scale_cost(s)
        price(s)

    def add_row(self, a, double lo, double hi):
        """Use one spare row. Returns its index n + i."""
        cdef Lp* s = self.idle()
        require_bounds(lo, hi)
        if s.m == self.room:
            raise IndexError("no spare row is left")
        set_row(s, s.m, finite(a, s.n), lo, hi)
        return s.n + s.m - 1

    def set_row(self, Py_ssize_t k, a, double lo, double hi):
        """Replace the row of index k = n + i."""
        cdef Lp* s = self.idle()
        require_bounds(lo, hi)
        set_row(s, self.index(k, s.n) - s.n, finite(a, s.n), lo, hi)

    def load(self, state not None):
        """Start the next solve from this `state`."""
        cdef Lp* s = self.idle()
        cdef Budget budget = budget_of(-1, INFINITY)
        load_state(s, flags(state, s.n + s.m), False, &budget)

    def tableau_row(self, Py_ssize_t k):
        """For a basic index k, t with value[k] = t @ values; t is zero at every basic index."""
        cdef Lp* s = self.idle()
        cdef int j, v
        if not is_basic(&s.t, self.index(k, 0)):
            raise ValueError(f"index {k} is not basic")
        fetch_row(&s.t, s.t.slot[k])
        memset(s.spare, 0, (s.n + s.m) * sizeof(double))
        for j in range(s.n):
            v = s.t.variable[s.t.first + j]
            s.spare[v] = s.t.row[j] * s.scale[k] / s.scale[v]
        return new_doubles(s.spare, s.n + s.m)

    @property
    def tol(self):
        return self.s.tol

    @tol.setter
    def tol(self, double tol):
        self.s.tol = tol

    @property
    def n(self):
        return self.s.n

    @property
    def m(self):
        return self.s.m

    @property
    def values(self):
        return new_doubles(self.s.values, self.s.n + self.s.m)

    @property
    def x(self):
        return new_doubles(self.s.values, self.s.n)

    @property
    def objective(self):
        return self.s.bound if self.outcome == CUTOFF else self.s.objective

    @property
    def error(self):
        return self.s.error

    @property
    def duals(self):
        return new_doubles(self.s.duals, self.s.n + self.s.m)

    @property
    def ray(self):
        return new_doubles(self.s.ray, self.s.n + self.s.m)

    @property
    def state(self):
        cdef Lp* s = self.idle()
        read_state(s, s.marks)
        return new_flags(s.marks, s.n + s.m)

    @property
    def bounds(self):
        return new_doubles(self.s.lb, self.s.n + self.s.m), new_doubles(self.s.ub, self.s.n + self.s.m)
