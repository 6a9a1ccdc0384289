"""The dual and the primal simplex method with bounds, both priced by steepest edge."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from pivot._core.budget cimport CUTOFF, INFEASIBLE, LIMIT, RUNNING, SOLVED, STALLED, UNBOUNDED, spend
from pivot._convex.lp_basis cimport commit, near, place, rest, scaled_objective
from pivot._core.ratio cimport HARRIS, LEXICOGRAPHIC, OWN_BOUND, UNBLOCKED, advance, harris, perturb_basis
from pivot._core.tableau cimport TENTATIVE, WEIGHTED, Tableau, exchange, fetch_column, fetch_row, move, pivot_work
from pivot._core.vector cimport loops

cdef enum:
    PATIENCE = 40  # degenerate steps in a row before a rule against cycling starts
    MOST_TENTATIVE = 31

# How far a perturbation moves a scaled reduced cost: well above noise, and too little to change most optima.
cdef double PERTURBATION = 1e-6


cdef inline double jitter(Lp* s) noexcept nogil:
    """A repeatable number between 1 and 2."""
    s.seed = s.seed * 6364136223846793005ULL + 1442695040888963407ULL
    return 1 + (s.seed >> 40) / 16777216.0


cdef inline double inward(Lp* s, int j) noexcept nogil:
    """The sign that the reduced cost of column j should have; 0 if it must vanish or does not matter."""
    return (s.d_hi[j] == INFINITY) - <double>(s.d_lo[j] == -INFINITY)


cdef inline long long most_steps(Lp* s) noexcept nogil:
    return 10_000 + 200LL * (s.m + s.n)


cdef void make_dual_feasible(Lp* s) noexcept nogil:
    """Send each variable that could improve the objective to its other bound, or else shift its cost."""
    cdef Tableau* t = &s.t
    cdef int j
    cdef double end
    for j in range(s.n):
        if s.d_lo[j] - s.dual_slack <= s.d[j] <= s.d_hi[j] + s.dual_slack:
            continue
        end = t.hi[t.first + j] if s.d[j] < 0 else t.lo[t.first + j]
        if near(s, end):
            place(s, j, end)
        else:
            s.d[j], s.shifted = inward(s, j) * 1e-2 * jitter(s) / (1 + 1e2 * fabs(s.d[j])), True


cdef void perturb_costs(Lp* s) noexcept nogil:
    cdef int j
    for j in range(s.n):
        if fabs(s.d[j]) < PERTURBATION:
            s.d[j] = inward(s, j) * PERTURBATION * jitter(s)
    s.shifted = True


cdef int entering_column(Lp* s, int row, double sign) noexcept nogil:
    """The dual ratio test on the fetched row. A boxed variable that cannot close the gap flips to its other bound."""
    cdef Tableau* t = &s.t
    cdef double limit, end, tiny = t.tiny * max(1.0, 1e-3 * loops.largest(s.n, t.row))
    cdef double target = t.lo[row] if sign > 0 else t.hi[row]
    cdef int j
    while True:
        j = harris(s.n, t.row, -sign, s.d, s.d_lo, s.d_hi, s.dual_slack, tiny, t.steps, &limit)
        if j < 0:
            return j
        end = t.hi[t.first + j] if sign * t.row[j] > 0 else t.lo[t.first + j]
        if not (near(s, end) and fabs(t.row[j] * (end - t.x[t.first + j])) < sign * (target - t.x[row]) - t.slack):
            return j
        place(s, j, end)


cdef void estimate_lengths(Lp* s, int row) noexcept nogil:
    """Update the row lengths for a pivot that does not reach T, as if the rows were orthogonal."""
    cdef Tableau* t = &s.t
    cdef double* norms = t.norms
    cdef const double* column = t.column
    cdef int i
    loops.scaled(s.n, 1, t.row, t.mask, t.steps)
    cdef double length = (1 + loops.dot(s.n, t.steps, t.steps)) / (column[row] * column[row]) - 1
    for i in range(t.m):
        norms[i] = max(norms[i], column[i] * column[i] * length)
    norms[row] = max(length, 0.0)


cdef Outcome dual_simplex(Lp* s, double cutoff, int trial, Budget* budget) noexcept nogil:
    """From a dual feasible basis, pivot until it is feasible or its scaled objective reaches `cutoff`.

    A positive `trial` allows that many pivots and leaves T untouched; RUNNING says that they did not suffice.
    """
    cdef Tableau* t = &s.t
    cdef int row, j, idle = 0
    cdef long long _step
    cdef double sign, step, target
    t.updating = TENTATIVE if trial or s.delay else WEIGHTED
    for _step in range(most_steps(s)):
        if cutoff < INFINITY and not s.shifted and scaled_objective(s) >= cutoff:
            return CUTOFF
        if not trial and t.pending >= s.delay:
            commit(s)
        row = loops.worst(t.m, t.x, t.lo, t.hi, t.norms, t.slack)
        if row < 0:
            return SOLVED
        if trial and t.pending >= min(trial, MOST_TENTATIVE):
            return RUNNING
        if not spend(budget, 30.0 * (t.m + t.n) if trial else pivot_work(t)):
            return LIMIT
        sign, target = (1.0, t.lo[row]) if t.x[row] < t.lo[row] else (-1.0, t.hi[row])
        fetch_row(t, row)
        j = entering_column(s, row, sign)
        if j < 0:
            s.stuck, s.direction = row, sign
            return INFEASIBLE
        step = t.steps[j]
        loops.axpy(s.n, -sign * step, t.row, s.d)
        s.d[j] = sign * step
        fetch_column(t, j)
        move(t, j, (target - t.x[row]) / t.column[row])
        t.x[row] = target
        if t.updating == TENTATIVE:
            estimate_lengths(s, row)
        exchange(t, row, j)
        rest(s, j)
        s.age += 1
        idle = 0 if step > 1e2 * s.dual_slack else idle + 1
        if idle > PATIENCE:
            perturb_costs(s)
            idle = 0
    return STALLED


cdef void update_edges(Lp* s, int row, int j) noexcept nogil:
    """The squared column lengths after this pivot (Goldfarb and Reid)."""
    cdef Tableau* t = &s.t
    cdef double* products = s.work
    cdef double ratio, inverse = 1 / t.column[row], length = 1 + loops.dot(t.m, t.column, t.column)
    cdef int k
    memset(products, 0, s.n * sizeof(double))
    loops.combine(t.m, s.n, t.stride, t.T, t.column, products, NULL)
    for k in range(s.n):
        ratio = t.row[k] * inverse
        s.weights[k] = max(s.weights[k] + ratio * (ratio * length - 2 * products[k]), ratio * ratio)
    s.weights[j] = length * inverse * inverse - 1


cdef Outcome primal_simplex(Lp* s, Budget* budget) noexcept nogil:
    """From a feasible basis, pivot until no variable can improve the objective."""
    cdef Tableau* t = &s.t
    cdef int row, j, idle = 0
    cdef long long _step
    cdef double direction, rate
    if loops.worst(s.n, s.d, s.d_lo, s.d_hi, t.mask, s.dual_slack) < 0:
        return SOLVED
    commit(s)
    t.updating = WEIGHTED
    loops.column_squares(t.m, s.n, t.stride, t.T, s.weights)
    for _step in range(most_steps(s)):
        j = loops.worst(s.n, s.d, s.d_lo, s.d_hi, s.weights, s.dual_slack)
        if j < 0:
            return SOLVED
        if not spend(budget, pivot_work(t)):
            return LIMIT
        direction = 1 if s.d[j] < 0 else -1
        row = advance(t, j, direction, LEXICOGRAPHIC if idle >= PATIENCE else HARRIS, -1)
        if row == UNBLOCKED:
            s.stuck, s.direction = j, direction
            return UNBOUNDED
        idle = 0 if row == OWN_BOUND or t.steps[row] > 1e2 * t.slack else idle + 1
        if row != OWN_BOUND:
            fetch_row(t, row)
            update_edges(s, row, j)
            rate = s.d[j] / t.column[row]
            loops.axpy(s.n, -rate, t.row, s.d)
            s.d[j] = rate
            exchange(t, row, j)
            s.age += 1
        rest(s, j)
        if idle == PATIENCE:
            perturb_basis(t)
    return STALLED
