"""The dual and the primal simplex method with bounds, both priced by steepest edge.

For the pricing see Forrest and Goldfarb, "Steepest-edge simplex algorithms for linear programming". For bound flipping
and the shifting of costs see Koberstein, "The dual simplex method, techniques for a fast and stable implementation".
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from pivot._convex.lp_basis cimport commit, is_near, note_freedom, place, scaled_objective
from pivot._core.budget cimport CUTOFF, INFEASIBLE, LIMIT, RUNNING, SOLVED, STALLED, UNBOUNDED, spend
from pivot._core.ratio cimport (
    HARRIS, LEXICOGRAPHIC, NO_ROW, OWN_BOUND, UNBLOCKED, Rule, advance, harris, perturb_basis, pivot_threshold,
)
from pivot._core.tableau cimport (
    MOST_PENDING, TENTATIVE, WEIGHTED, Tableau, exchange, fetch_column, fetch_row, move, pivot_work,
)
from pivot._core.vector cimport loops

cdef enum:
    PATIENCE = 40  # degenerate steps in a row before a rule against cycling starts
    # The cap on steps. The method usually takes a few for each variable, so only one that is lost meets it.
    LEAST_STEPS = 10_000
    STEPS_PER_VARIABLE = 200

# A step of at most this many times the slack is degenerate.
cdef double DEGENERATE_STEP = 1e2
# How far a perturbation moves a scaled reduced cost: well above noise, and too little to change most optima.
cdef double PERTURBATION = 1e-6
# A reduced cost of the wrong sign is shifted to about this size, with the right sign. The more wrong it was, beyond
# the inverse of the next number, the nearer to zero it is put, so that its variable tends to enter first.
cdef double SHIFTED_COST = 1e-2
cdef double SHIFT_DECAY = 1e2
# The operations, for each row and column, of a pivot that does not reach T.
cdef double TENTATIVE_WORK = 30


cdef inline long long most_steps(Lp* lp) noexcept nogil:
    return LEAST_STEPS + STEPS_PER_VARIABLE * <long long>(lp.m + lp.n)


# ---- Shifted costs ----

cdef inline double jitter(Lp* lp) noexcept nogil:
    """A repeatable number between 1 and 2, from the top 24 bits of Knuth's linear congruential generator MMIX."""
    lp.seed = lp.seed * 6364136223846793005ULL + 1442695040888963407ULL
    return 1 + (lp.seed >> 40) / <double>(1 << 24)


cdef inline double optimal_sign(Lp* lp, int j) noexcept nogil:
    """The sign that the reduced cost of column j should have; 0 if it must vanish or does not matter."""
    cdef double may_be_positive = lp.d_hi[j] == INFINITY
    cdef double may_be_negative = lp.d_lo[j] == -INFINITY
    return may_be_positive - may_be_negative


cdef void make_dual_feasible(Lp* lp) noexcept nogil:
    cdef Tableau* t = &lp.tableau
    cdef double favoured_bound
    cdef int j
    for j in range(lp.n):
        if lp.d_lo[j] - lp.dual_slack <= lp.d[j] <= lp.d_hi[j] + lp.dual_slack:
            continue
        favoured_bound = t.hi[t.first + j] if lp.d[j] < 0 else t.lo[t.first + j]
        if is_near(lp, favoured_bound):
            place(lp, j, favoured_bound)
        else:
            lp.d[j] = optimal_sign(lp, j) * SHIFTED_COST * jitter(lp) / (1 + SHIFT_DECAY * fabs(lp.d[j]))
            lp.shifted = True


cdef void perturb_costs(Lp* lp) noexcept nogil:
    """Move the reduced costs that are about zero apart, which ends the ties in the dual ratio test."""
    cdef int j
    for j in range(lp.n):
        if fabs(lp.d[j]) < PERTURBATION:
            lp.d[j] = optimal_sign(lp, j) * PERTURBATION * jitter(lp)
    lp.shifted = True


# ---- The dual method ----

cdef inline double violated_bound(Tableau* t, int row, double direction) noexcept nogil:
    """The bound that the variable of this row must move in this direction to reach."""
    return t.lo[row] if direction > 0 else t.hi[row]


cdef int entering_column(Lp* lp, int row, double direction) noexcept nogil:
    """The bound-flipping ratio test on the fetched row. Returns a column, whose step is in `t.steps`, or UNBLOCKED.

    A variable that would meet its other bound before the row is repaired goes there, and the test is made again.
    """
    cdef Tableau* t = &lp.tableau
    cdef double least_pivot = pivot_threshold(t, lp.n, t.row)
    cdef double target = violated_bound(t, row, direction)
    cdef double limit, other_bound, repair, violation
    cdef int j, slot
    while True:
        j = harris(lp.n, t.row, -direction, lp.d, lp.d_lo, lp.d_hi, lp.dual_slack, least_pivot, t.steps, &limit)
        if j == UNBLOCKED:
            return UNBLOCKED
        slot = t.first + j
        other_bound = t.hi[slot] if direction * t.row[j] > 0 else t.lo[slot]
        repair = fabs(t.row[j] * (other_bound - t.x[slot]))
        violation = direction * (target - t.x[row])
        if not (is_near(lp, other_bound) and repair < violation - t.slack):
            return j
        place(lp, j, other_bound)


cdef void estimate_row_lengths(Lp* lp, int row) noexcept nogil:
    """Update the squared row lengths for a pivot that does not reach T, as if the rows were orthogonal."""
    cdef Tableau* t = &lp.tableau
    cdef double* norms = t.norms
    cdef const double* column = t.column
    cdef double* movable_part = t.steps
    cdef int i
    loops.scaled(lp.n, 1, t.row, t.mask, movable_part)
    cdef double length = (1 + loops.dot(lp.n, movable_part, movable_part)) / (column[row] * column[row]) - 1
    for i in range(t.m):
        norms[i] = max(norms[i], column[i] * column[i] * length)
    norms[row] = max(length, 0.0)


cdef inline void dual_pivot(Lp* lp, int row, int j, double direction, double dual_step) noexcept nogil:
    """Move the variable of the fetched row onto the bound that it violates, and exchange it with that of column j."""
    cdef Tableau* t = &lp.tableau
    cdef double target = violated_bound(t, row, direction)
    loops.axpy(lp.n, -direction * dual_step, t.row, lp.d)
    lp.d[j] = direction * dual_step
    fetch_column(t, j)
    move(t, j, (target - t.x[row]) / t.column[row])
    t.x[row] = target
    if t.updating == TENTATIVE:
        estimate_row_lengths(lp, row)
    exchange(t, row, j)
    note_freedom(lp, j)
    lp.age += 1


cdef Outcome dual_simplex(Lp* lp, double cutoff, int trial, Budget* budget) noexcept nogil:
    cdef Tableau* t = &lp.tableau
    cdef double work = TENTATIVE_WORK * (t.m + t.n) if trial else pivot_work(t)
    cdef int trial_pivots = min(trial, MOST_PENDING - 1)
    cdef int degenerate_steps = 0
    cdef double direction, dual_step
    cdef int row, j
    cdef long long _step
    t.updating = TENTATIVE if trial or lp.delay else WEIGHTED
    for _step in range(most_steps(lp)):
        if cutoff < INFINITY and not lp.shifted and scaled_objective(lp) >= cutoff:
            return CUTOFF
        if not trial and t.pending >= lp.delay:
            commit(lp)
        row = loops.worst(t.m, t.x, t.lo, t.hi, t.norms, t.slack)
        if row < 0:
            return SOLVED
        if trial and t.pending >= trial_pivots:
            return RUNNING
        if not spend(budget, work):
            return LIMIT

        direction = 1 if t.x[row] < t.lo[row] else -1
        fetch_row(t, row)
        j = entering_column(lp, row, direction)
        if j == UNBLOCKED:
            lp.stuck = row
            lp.direction = direction
            return INFEASIBLE
        dual_step = t.steps[j]
        dual_pivot(lp, row, j, direction, dual_step)

        degenerate_steps = 0 if dual_step > DEGENERATE_STEP * lp.dual_slack else degenerate_steps + 1
        if degenerate_steps > PATIENCE:
            perturb_costs(lp)
            degenerate_steps = 0
    return STALLED


# ---- The primal method ----

cdef void update_edge_lengths(Lp* lp, int row, int j) noexcept nogil:
    """The squared column lengths after this pivot, by the recurrence of Goldfarb and Reid."""
    cdef Tableau* t = &lp.tableau
    cdef double* products = lp.work  # of each column with column j
    cdef double inverse = 1 / t.column[row]
    cdef double length = 1 + loops.dot(t.m, t.column, t.column)
    cdef double ratio
    cdef int k
    memset(products, 0, lp.n * sizeof(double))
    loops.combine(t.m, lp.n, t.stride, t.T, t.column, products, NULL)
    for k in range(lp.n):
        ratio = t.row[k] * inverse
        lp.weights[k] = max(lp.weights[k] + ratio * (ratio * length - 2 * products[k]), ratio * ratio)
    lp.weights[j] = length * inverse * inverse - 1


cdef inline void primal_pivot(Lp* lp, int row, int j) noexcept nogil:
    """Exchange the variable of the fetched column j with that of the row that blocked it."""
    cdef Tableau* t = &lp.tableau
    cdef double leaving_cost = lp.d[j] / t.column[row]
    fetch_row(t, row)
    update_edge_lengths(lp, row, j)
    loops.axpy(lp.n, -leaving_cost, t.row, lp.d)
    lp.d[j] = leaving_cost
    exchange(t, row, j)
    lp.age += 1


cdef Outcome primal_simplex(Lp* lp, Budget* budget) noexcept nogil:
    cdef Tableau* t = &lp.tableau
    cdef int degenerate_steps = 0
    cdef double direction
    cdef int row, j
    cdef long long _step
    cdef Rule rule
    # Most bases come from the dual method and are optimal, which any weights show without a pass over T.
    if loops.worst(lp.n, lp.d, lp.d_lo, lp.d_hi, t.mask, lp.dual_slack) < 0:
        return SOLVED
    commit(lp)
    t.updating = WEIGHTED
    loops.column_squares(t.m, lp.n, t.stride, t.T, lp.weights)
    for _step in range(most_steps(lp)):
        j = loops.worst(lp.n, lp.d, lp.d_lo, lp.d_hi, lp.weights, lp.dual_slack)
        if j < 0:
            return SOLVED
        if not spend(budget, pivot_work(t)):
            return LIMIT

        direction = 1 if lp.d[j] < 0 else -1
        rule = LEXICOGRAPHIC if degenerate_steps >= PATIENCE else HARRIS
        row = advance(t, j, direction, rule, NO_ROW)
        if row == UNBLOCKED:
            lp.stuck = j
            lp.direction = direction
            return UNBOUNDED
        if row == OWN_BOUND:
            degenerate_steps = 0
        else:
            degenerate_steps = 0 if t.steps[row] > DEGENERATE_STEP * t.slack else degenerate_steps + 1
            primal_pivot(lp, row, j)
        note_freedom(lp, j)
        if degenerate_steps == PATIENCE:
            perturb_basis(t)
    return STALLED
