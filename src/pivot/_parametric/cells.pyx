"""The cell of a basis: the polygon on which it solves a monotone LCP whose q has two parameters.

Points are homogeneous: (a, b, c) >= 0 stands for a q0 + b q1 + c q2, so a quadrant of the plane, with its points at
infinity, is a triangle. The basic solution has three parts likewise, and so each of its conditions is a line.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy

from pivot._complementary.basis cimport AT_LOWER, AT_UPPER, BASIC, LOOSE, Lcp, factor, resting_value, set_state, slope
from pivot._core.budget cimport SOLVED, Budget, budget_of
from pivot._core.lcp_check cimport apply, lower, upper
from pivot._core.tableau cimport block_pivot, entry
from pivot._core.vector cimport loops
from pivot._core.workspace cimport (
    allocate, arena_at, doubles, extent, flags, new_doubles, new_flags, take, take_doubles, take_ints,
)

# A condition whose value is this small beside its terms holds with equality.
cdef double ON_LINE = 1e-9
# A w this small beside its terms is noise, and so is a slack this small beside the largest value of its part.
cdef double NOISE = 1e-11
# A z is cleared only below this share of the noise level, as w is computed from what is left.
cdef double CLEARED_SHARE = 1e-3
# The terms of a w count as at least this share of the largest value of its part, whose rounding it inherits.
cdef double INHERITED_SHARE = 1e-2
# A scaled tableau entry this small is zero.
cdef double NO_ENTRY = 1e-9
# An updated tableau is built afresh if iterative refinement corrects it by this share, so that a zero entry stays well
# below `NO_ENTRY`. In an ill-conditioned basis the share must also be this many times that of the last fresh tableau.
cdef double DRIFT = 1e-12
cdef double DRIFT_GROWTH = 10
# A block of order 2 is plainly definite if the two products in its determinant differ by this share.
cdef double DEFINITE_MARGIN = 1e-7

cdef enum:
    BOUNDARY = -1  # in place of a condition, for a side of the quadrant
    SPARE_CORNERS = 16  # beyond one for each condition: those of the quadrant, and any that rounding adds
    # A tableau is built afresh after this many pivots, so that their rounding does not pile up.
    AGE_LIMIT = 500
    AGE_LIMIT_PER_PAIR = 10
    # The pivots of `step_beyond` are finite in exact arithmetic. This many end a cycle that rounding has caused.
    STEP_LIMIT = 100
    STEP_LIMIT_PER_PAIR = 10


cdef inline Triple as_triple(object values) except *:
    cdef Triple triple
    triple.a, triple.b, triple.c = values
    return triple


cdef inline tuple as_tuple(Triple triple):
    return triple.a, triple.b, triple.c


cdef inline double value_at(Triple line, Triple point) noexcept nogil:
    return line.a * point.a + line.b * point.b + line.c * point.c


cdef inline int sign_at(Triple line, Triple point) noexcept nogil:
    """The sign of the line's value, which is 0 within `ON_LINE` of its terms."""
    cdef double value = value_at(line, point)
    cdef double margin = ON_LINE * (fabs(line.a * point.a) + fabs(line.b * point.b) + fabs(line.c * point.c))
    return (value > margin) - (value < -margin)


cdef inline Triple crossing(Triple line, Triple start, Triple end) noexcept nogil:
    """Where the line cuts a segment whose ends lie on either side of it."""
    cdef double before = fabs(loops.dot(3, &line.a, &start.a))
    cdef double after = fabs(loops.dot(3, &line.a, &end.a))
    return Triple(
        (after * start.a + before * end.a) / (before + after),
        (after * start.b + before * end.b) / (before + after),
        (after * start.c + before * end.c) / (before + after),
    )


cdef inline double unless_noise(double value, double noise) noexcept nogil:
    return 0 if fabs(value) <= noise else value


cdef inline double bound_on(Lcp* lcp, int pair, int side) noexcept nogil:
    return lower(&lcp.data, pair) if side == AT_LOWER else upper(&lcp.data, pair)


cdef inline double response(Lcp* lcp, const Condition* of, const Condition* to) noexcept nogil:
    """The scaled rate at which one condition grows as the nonbasic variable of another leaves its place."""
    cdef int row = min(lcp.tableau.slot[of.pair], lcp.tableau.slot[lcp.n + of.pair])
    cdef int column = max(lcp.tableau.slot[to.pair], lcp.tableau.slot[lcp.n + to.pair]) - lcp.tableau.first
    cdef double rate = entry(&lcp.tableau, row, column)
    return of.side * to.side * rate if fabs(rate) > NO_ENTRY else 0


cdef inline double scaled_slack(Lcp* lcp, const Condition* condition, Triple point) noexcept nogil:
    """The value of a condition at a point, in the tableau's units; zero unless it is clearly positive."""
    if sign_at(condition.line, point) <= 0:
        return 0
    cdef double slack = value_at(condition.line, point) / point.a
    if lcp.state[condition.pair] == BASIC:
        return slack / lcp.column_scale[condition.pair]
    return slack * lcp.row_scale[condition.pair]


cdef inline double room_to_move(Lcp* lcp, const Condition* condition) noexcept nogil:
    """How far the nonbasic variable of a condition can go before it meets a bound of its own, scaled."""
    cdef int pair = condition.pair
    if lcp.state[pair] == BASIC:
        return INFINITY
    cdef double opposite = lcp.ceiling[pair] if condition.side == AT_LOWER else lcp.floor[pair]
    return fabs(opposite - resting_value(lcp, pair))


cdef inline void exchange_pair(signed char* state, const Condition* condition) noexcept nogil:
    """Make the basic variable of this condition nonbasic, and its complement basic."""
    state[condition.pair] = condition.side if state[condition.pair] == BASIC else BASIC


cdef inline bint is_plainly_definite(int size, const double* block) noexcept nogil:
    if size == 0:
        return True
    if size > 2 or not block[0] > 0:
        return False
    return size == 1 or 4 * block[0] * block[3] > (1 + DEFINITE_MARGIN) * (block[1] + block[2]) ** 2


@cython.final
cdef class CellKernel:
    """Solve with `kernel` once, then `visit` any basis and ask about it. `forms` has the rows q0, q1 and q2."""

    def __cinit__(self, M, forms not None, lb, ub):
        cdef Py_ssize_t n = extent(M, 0)
        self.kernel = LcpKernel(M, lb, ub)
        self.forms = forms
        self.q = doubles(forms, 3 * n)
        cdef Arena arena = arena_at(NULL)
        self.lay_out(&arena, n)
        self.memory = allocate(arena.used)
        arena = arena_at(self.memory)
        self.lay_out(&arena, n)

    def __dealloc__(self):
        free(self.memory)

    cdef void lay_out(self, Arena* arena, int n) noexcept nogil:
        self.z = take_doubles(arena, 3 * n)
        self.w = take_doubles(arena, 3 * n)
        self.side = take_doubles(arena, n)
        self.correction = take_doubles(arena, n)
        self.terms = take_doubles(arena, n)
        self.wanted = <signed char*>take(arena, n)
        self.vanishing = take_ints(arena, 2 * n)
        self.conditions = <Condition*>take(arena, 2 * n * sizeof(Condition))
        self.corner_room = 2 * n + SPARE_CORNERS
        self.corners = <Corner*>take(arena, self.corner_room * sizeof(Corner))
        self.clipped = <Corner*>take(arena, self.corner_room * sizeof(Corner))

    # The basic solution and its conditions

    def visit(self, state not None):
        """Pivot to these states, and return the three parts of z; None if the basis is singular."""
        cdef int n = self.kernel.lcp.n
        cdef const signed char* wanted = flags(state, n)
        cdef bint reached
        self.kernel.need_tableau()
        with nogil:
            reached = self.move_to(wanted)
        return new_doubles(self.z, 3 * n).reshape(3, n) if reached else None

    cdef bint move_to(self, const signed char* state) noexcept nogil:
        """Reach a basis and list its conditions. What fails on an updated tableau is decided on a fresh one."""
        cdef Lcp* lcp = self.kernel.lcp
        cdef bint aged = lcp.tableau.pivots - lcp.age > AGE_LIMIT + AGE_LIMIT_PER_PAIR * lcp.n
        cdef bint reached = not aged and self.pivot_to(state, False) and self.solve_parts()
        if not reached or self.error > max(DRIFT, DRIFT_GROWTH * self.fresh_error):
            reached = self.pivot_to(state, True) and self.solve_parts()
            self.fresh_error = self.error if reached else 0
        self.condition_count = 0
        if reached:
            self.list_conditions()
        return reached

    cdef bint pivot_to(self, const signed char* state, bint afresh) noexcept nogil:
        """Make the tableau that of these states. False if they are no basis."""
        cdef Lcp* lcp = self.kernel.lcp
        cdef Budget unlimited = budget_of(-1, INFINITY)
        cdef int i, n = lcp.n
        cdef signed char* nonbasic = lcp.marks
        for i in range(n):
            nonbasic[i] = state[i] != BASIC
            nonbasic[n + i] = state[i] == BASIC
            set_state(lcp, i, state[i])
        nonbasic[2 * n] = True  # the artificial variable
        lcp.eliminating = False  # a free variable keeps its row, as it may be loose in another basis
        if afresh or not lcp.factored or lcp.tableau.m < n or block_pivot(&lcp.tableau, nonbasic, &unlimited) != SOLVED:
            factor(lcp, True, &unlimited)
        for i in range(n):
            if lcp.state[i] != state[i]:
                return False
        return True

    cdef bint solve_parts(self) noexcept nogil:
        """The three parts of z and w. False unless they satisfy the basis's equations on the caller's data."""
        cdef int part
        self.error = 0
        for part in range(3):
            self.solve_part(part)
            if not self.check_part(part):
                return False
        return True

    cdef void solve_part(self, int part) noexcept nogil:
        """One part of z, cleared of noise. The bounds on which nonbasic variables rest belong to the first."""
        cdef Lcp* lcp = self.kernel.lcp
        cdef int i, n = lcp.n
        cdef const double* q = self.q + part * n
        cdef double* z = self.z + part * n
        cdef double* w = self.w + part * n
        cdef double* resting = self.terms
        memcpy(self.side, q, n * sizeof(double))
        for i in range(n):
            resting[i] = resting_value(lcp, i) * lcp.column_scale[i] if part == 0 else 0
        if loops.largest(n, resting) > 0:
            apply(&lcp.data, resting, w, NULL)
            loops.axpy(n, 1, w, self.side)
        cdef double correction = self.solve_refined(z, w)

        cdef double largest = 0
        for i in range(n):
            largest = max(largest, fabs(z[i]) / lcp.column_scale[i])
            if lcp.state[i] == BASIC:  # the side of any other row may be a big-M
                largest = max(largest, max(fabs(self.side[i]), fabs(q[i])) * lcp.row_scale[i])
        for i in range(n):
            z[i] = resting[i] + (z[i] if fabs(z[i]) > CLEARED_SHARE * NOISE * largest * lcp.column_scale[i] else 0)
        self.largest[part] = largest
        if largest > 0:
            self.error = max(self.error, correction / largest)

    cdef double solve_refined(self, double* z, double* scratch) noexcept nogil:
        """The basic z for `side`, with one step of iterative refinement. Returns the scaled size of that step."""
        cdef Lcp* lcp = self.kernel.lcp
        cdef int i, n = lcp.n
        cdef double size = 0
        slope(lcp, self.side, z, 1)
        apply(&lcp.data, z, scratch, NULL)
        loops.axpy(n, 1, self.side, scratch)
        slope(lcp, scratch, self.correction, 1)
        loops.axpy(n, 1, self.correction, z)
        for i in range(n):
            size = max(size, fabs(self.correction[i]) / lcp.column_scale[i])
        return size

    cdef bint check_part(self, int part) noexcept nogil:
        """One part of w, cleared of noise. False unless it vanishes wherever z is basic."""
        cdef Lcp* lcp = self.kernel.lcp
        cdef int i, n = lcp.n
        cdef const double* q = self.q + part * n
        cdef double* w = self.w + part * n
        cdef double inherited
        apply(&lcp.data, self.z + part * n, w, self.terms)
        for i in range(n):
            inherited = INHERITED_SHARE * self.largest[part] / lcp.row_scale[i]
            w[i] = unless_noise(w[i] + q[i], NOISE * (self.terms[i] + fabs(q[i]) + inherited))
            if lcp.state[i] == BASIC and w[i] != 0:
                return False
        return True

    cdef Triple slack_line(self, int pair, int side) noexcept nogil:
        """The distance of a basic z from one of its bounds."""
        cdef Lcp* lcp = self.kernel.lcp
        cdef const double* z = self.z + pair
        cdef double scale = lcp.column_scale[pair]
        return Triple(
            unless_noise(side * (bound_on(lcp, pair, side) - z[0]), NOISE * self.largest[0] * scale),
            unless_noise(-side * z[lcp.n], NOISE * self.largest[1] * scale),
            unless_noise(-side * z[2 * lcp.n], NOISE * self.largest[2] * scale),
        )

    cdef void list_conditions(self) noexcept nogil:
        """A basic z keeps to its bounds, and the w of any other keeps its sign. That of a loose z has both signs."""
        cdef Lcp* lcp = self.kernel.lcp
        cdef int pair, side, state, n = lcp.n
        cdef const double* w
        cdef Triple line
        for pair in range(n):
            state = lcp.state[pair]
            w = self.w + pair
            for side in range(-1, 2, 2):  # AT_LOWER, then AT_UPPER
                if state == BASIC and fabs(bound_on(lcp, pair, side)) < INFINITY:
                    line = self.slack_line(pair, side)
                elif state == LOOSE or (state == side and lcp.floor[pair] < lcp.ceiling[pair]):
                    line = Triple(-side * w[0], -side * w[n], -side * w[2 * n])
                else:
                    continue
                self.conditions[self.condition_count] = Condition(line, pair, side)
                self.condition_count += 1

    # The polygon

    def polygon(self, double b_limit, double c_limit):
        """The visited basis's corners where b <= b_limit a and c <= c_limit a, in order; none if it has no area.

        With each corner comes the line of the side that starts there, or None for a side of the quadrant.
        """
        cdef int k, size = 3
        self.corners[0] = Corner(Triple(1, 0, 0), BOUNDARY)
        self.corners[1] = Corner(Triple(0, 1, 0), BOUNDARY)
        self.corners[2] = Corner(Triple(0, 0, 1), BOUNDARY)
        if b_limit < INFINITY:
            size = self.clip(size, Triple(b_limit, -1, 0), BOUNDARY)
        if c_limit < INFINITY:
            size = self.clip(size, Triple(c_limit, 0, -1), BOUNDARY)
        for k in range(self.condition_count):
            size = self.clip(size, self.conditions[k].line, k)

        cdef Corner corner
        corners = []
        lines = []
        for corner in self.corners[:size]:
            corners.append(as_tuple(corner.point))
            lines.append(None if corner.condition == BOUNDARY else as_tuple(self.conditions[corner.condition].line))
        return corners, lines

    cdef int clip(self, int size, Triple line, int condition) noexcept nogil:
        """Cut the polygon by a line, as Sutherland and Hodgman do. Returns its new size, 0 if it has no area."""
        cdef const Corner* start
        cdef const Corner* end
        cdef int k, here, there, kept = 0, outside = 0
        for k in range(size):
            outside += sign_at(line, self.corners[k].point) < 0
        if outside == 0:
            return size
        for k in range(size):
            if kept + 2 > self.corner_room:
                return 0
            start = &self.corners[k]
            end = &self.corners[(k + 1) % size]
            here = sign_at(line, start.point)
            there = sign_at(line, end.point)
            if here >= 0:
                self.clipped[kept] = Corner(start.point, condition if here == 0 and there < 0 else start.condition)
                kept += 1
            if here * there < 0:
                self.clipped[kept].point = crossing(line, start.point, end.point)
                self.clipped[kept].condition = condition if here > 0 else start.condition
                kept += 1
        self.corners, self.clipped = self.clipped, self.corners
        return kept if kept >= 3 else 0

    # Degeneracy at a point

    def degeneracy(self, point):
        """The conditions of the visited basis that hold with equality at this point, and their block of the tableau.

        Each is given by its pair and its side. The block is None where it is plainly positive definite.
        """
        cdef double[4] small_block
        cdef const Condition* condition
        self.kernel.need_tableau()
        cdef int k, size = self.list_vanishing(as_triple(point))
        names = []
        for k in range(size):
            condition = &self.conditions[self.vanishing[k]]
            names.append((condition.pair, condition.side))
        if size <= 2:
            self.fill_block(size, small_block)
            if is_plainly_definite(size, small_block):
                return names, None
        block = new_doubles(NULL, size * size)
        self.fill_block(size, doubles(block, size * size))
        return names, block.reshape(size, size)

    cdef int list_vanishing(self, Triple point) noexcept nogil:
        """Fill `vanishing`, and return its size. The two conditions of a loose z are one equation, listed once."""
        cdef const Condition* condition
        cdef int k, size = 0
        for k in range(self.condition_count):
            condition = &self.conditions[k]
            if condition.side == AT_UPPER and self.kernel.lcp.state[condition.pair] == LOOSE:
                continue
            if sign_at(condition.line, point) <= 0:
                self.vanishing[size] = k
                size += 1
        return size

    cdef void fill_block(self, int size, double* block) noexcept nogil:
        """The responses of the vanishing conditions to each other, rescaled so that the block is monotone as M is."""
        cdef Lcp* lcp = self.kernel.lcp
        cdef const double* rows = lcp.row_scale
        cdef const double* columns = lcp.column_scale
        cdef const Condition* of
        cdef const Condition* to
        cdef int i, j
        for i in range(size):
            of = &self.conditions[self.vanishing[i]]
            for j in range(size):
                to = &self.conditions[self.vanishing[j]]
                block[i * size + j] = response(lcp, of, to) * sqrt(
                    columns[of.pair] * rows[to.pair] / (rows[of.pair] * columns[to.pair]))

    # The adjacent basis

    def step_beyond(self, state not None, point, first, second):
        """From a basis that holds at `point`, pivot to one that holds at point + d first + d^2 second for small d > 0.

        Unless the three lie on a line, its cell has an area. Returns its states, or None if there is no such basis
        or rounding hides it.

        This is the least-index criss-cross method on lexicographic signs, with a ratio test that keeps each basis a
        solution at `point`. A step of positive length lowers (first'z, second'z) lexicographically, because M is
        monotone, and between such steps the least-index rule forbids a cycle.
        """
        cdef int n = self.kernel.lcp.n
        cdef Triple at = as_triple(point)
        cdef Triple first_way = as_triple(first)
        cdef Triple second_way = as_triple(second)
        cdef const Condition* violated
        cdef bint arrived = False
        memcpy(self.wanted, flags(state, n), n)
        self.kernel.need_tableau()
        self.pivots = 0
        with nogil:
            while self.pivots < STEP_LIMIT + STEP_LIMIT_PER_PAIR * n and self.move_to(self.wanted):
                violated = self.first_violated(at, first_way, second_way)
                arrived = violated == NULL
                if arrived or not self.choose_pivot(violated, at):
                    break
                self.pivots += 1
        return new_flags(self.wanted, n) if arrived else None

    cdef Condition* first_violated(self, Triple point, Triple first, Triple second) noexcept nogil:
        """The first condition that is lexicographically negative, or NULL."""
        cdef Triple line
        cdef int k
        for k in range(self.condition_count):
            line = self.conditions[k].line
            if (sign_at(line, point) or sign_at(line, first) or sign_at(line, second)) < 0:
                return &self.conditions[k]
        return NULL

    cdef bint choose_pivot(self, const Condition* violated, Triple point) noexcept nogil:
        """Change `wanted` by the principal pivot that mends a condition. False if none does.

        Where the diagonal entry is zero, the condition's nonbasic variable moves through the solutions at `point`
        until its own other bound blocks it, or another condition, which then joins it in a pivot of order 2.
        """
        cdef Lcp* lcp = self.kernel.lcp
        if response(lcp, violated, violated) > 0:
            exchange_pair(self.wanted, violated)
            return True

        cdef const Condition* blocking = NULL
        cdef const Condition* other
        cdef double rate, step, shortest = room_to_move(lcp, violated)
        cdef int k
        for k in range(self.condition_count):
            other = &self.conditions[k]
            rate = response(lcp, other, violated)
            if rate < 0 and other.pair != violated.pair:
                step = scaled_slack(lcp, other, point) / -rate
                if step < shortest:
                    blocking = other
                    shortest = step
        if blocking != NULL:
            exchange_pair(self.wanted, violated)
            exchange_pair(self.wanted, blocking)
        elif shortest < INFINITY:
            self.wanted[violated.pair] = -violated.side
        return shortest < INFINITY
