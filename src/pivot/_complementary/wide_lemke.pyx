"""Lemke's method in double-double arithmetic: the last resort for a problem that needs more digits than a tableau has.

Each z starts at the point of its range nearest zero, and is split into a half for each way that it can move from there.
That gives a standard LCP with upper bounds, which is monotone if M is. Its covering vector is irregular, so the path
meets no ties until its end.
"""

cimport cython
from libc.math cimport INFINITY, fabs, fmod
from libc.stdlib cimport free
from libc.string cimport memset

from pivot._core.budget cimport LIMIT, RAY, RUNNING, SOLVED, STALLED, Budget, Limits, Outcome, spend
from pivot._core.ratio cimport OWN_BOUND, UNBLOCKED
from pivot._core.sums cimport (
    Matrix, Wide, add_exactly, dense_matrix, times, two_sum, wide_product, wide_quotient, wide_scaled, wide_sum,
)
from pivot._core.workspace cimport (
    Arena, allocate, arena_at, doubles, extent, new_doubles, take, take_doubles, take_ints,
)
from pivot._core.yardstick cimport FLAT_CURVATURE, nearest_zero

# An entry this small beside the largest of its column is what the arithmetic left of a zero.
cdef double DEBRIS = 1e-28
# The fractional parts of its multiples have no simple ratios, which makes the covering vector irregular.
cdef double GOLDEN_RATIO = 0.6180339887498949
# The operations of a pivot for each entry of the tableau, as the clock is told them.
cdef double ENTRY_WORK = 20

cdef enum:
    # A path counts as stalled after this many steps for each half, and the spare ones.
    STEPS_PER_HALF = 10
    SPARE_STEPS = 200

# z[index] moves from its starting point by `sign` times the half's value, in scaled units.
ctypedef struct Half:
    int index
    double sign
    Wide reach  # the half's upper bound
    bint at_reach  # it rests there, so its w may not be positive

# The end of a step along the path.
ctypedef struct Blocking:
    int row  # or UNBLOCKED, or OWN_BOUND
    Wide step


cdef inline Wide widened(double value) noexcept nogil:
    return Wide(value, 0)


cdef inline Wide negated(Wide value) noexcept nogil:
    return wide_scaled(value, -1)


cdef inline bint is_less(Wide a, Wide b) noexcept nogil:
    return a.high < b.high or (a.high == b.high and a.low < b.low)


@cython.final
cdef class WideLemke:
    """The path of a dense mixed LCP. The scales are powers of two.

    Variable k < size is half k, size + k is its w, and 2 size is the artificial variable.
    """

    cdef void* memory
    cdef object arrays  # keeps alive what the pointers below read
    cdef int n
    cdef Matrix M
    cdef const double* lb
    cdef const double* ub
    cdef const double* row_scale
    cdef const double* column_scale

    cdef int size
    cdef Half* halves
    cdef Wide* T  # size rows of size + 1: how each basic variable changes with each nonbasic one
    cdef Wide* values  # by variable
    cdef int* basic  # by row
    cdef int* nonbasic  # by column

    cdef int entering
    cdef double heading  # 1 if the entering variable rises, -1 if it falls
    cdef double first_level  # of the artificial variable
    cdef Outcome outcome
    cdef readonly long long pivots

    # By index of z: its change along the entering column, M times that, and the terms of that product.
    cdef double* dz
    cdef double* dw
    cdef double* terms
    cdef double* weights  # scratch

    def __cinit__(self, M, q not None, lb not None, ub not None, row_scale not None, column_scale not None):
        cdef Py_ssize_t n = extent(M, 0)
        cdef Py_ssize_t i
        self.n = n
        self.arrays = (M, lb, ub, row_scale, column_scale)
        self.M = dense_matrix(n, n, doubles(M, n * n))
        self.lb = doubles(lb, n)
        self.ub = doubles(ub, n)
        self.row_scale = doubles(row_scale, n)
        self.column_scale = doubles(column_scale, n)
        for i in range(n):
            self.size += (self.rest(i) < self.ub[i]) + (self.rest(i) > self.lb[i])

        cdef Arena arena = arena_at(NULL)
        self.lay_out(&arena)
        self.memory = allocate(arena.used)
        arena = arena_at(self.memory)
        self.lay_out(&arena)

        self.split()
        self.fill_tableau()
        self.fill_values(doubles(q, n))
        self.enter_on_primary_ray()

    def __dealloc__(self):
        free(self.memory)

    cdef inline double rest(self, int i) noexcept nogil:
        return nearest_zero(self.lb[i], self.ub[i])

    cdef inline Wide* row(self, int i) noexcept nogil:
        return self.T + <Py_ssize_t>i * (self.size + 1)

    cdef inline int artificial(self) noexcept nogil:
        return 2 * self.size

    cdef inline bint is_half(self, int variable) noexcept nogil:
        return variable < self.size

    cdef inline bint is_w(self, int variable) noexcept nogil:
        return self.size <= variable < 2 * self.size

    cdef inline double z_unit(self, int k) noexcept nogil:
        """The change of z for a unit of half k."""
        return self.halves[k].sign * self.column_scale[self.halves[k].index]

    cdef inline double w_unit(self, int k) noexcept nogil:
        """The change of the w of half k for a unit of the caller's w."""
        return self.halves[k].sign * self.row_scale[self.halves[k].index]

    # The start

    cdef void lay_out(self, Arena* arena) noexcept:
        cdef size_t size = self.size
        self.halves = <Half*>take(arena, size * sizeof(Half))
        self.T = <Wide*>take(arena, size * (size + 1) * sizeof(Wide))
        self.values = <Wide*>take(arena, (2 * size + 1) * sizeof(Wide))
        self.basic = take_ints(arena, size)
        self.nonbasic = take_ints(arena, size + 1)
        self.dz = take_doubles(arena, self.n)
        self.dw = take_doubles(arena, self.n)
        self.terms = take_doubles(arena, self.n)
        self.weights = take_doubles(arena, self.n)

    cdef void split(self) noexcept:
        cdef int count = 0
        cdef double bound
        cdef Wide reach
        cdef int i, sign
        for i in range(self.n):
            for sign in range(-1, 2, 2):
                bound = self.ub[i] if sign > 0 else self.lb[i]
                if bound == self.rest(i):
                    continue
                reach = widened(INFINITY)
                if fabs(bound) < INFINITY:
                    reach = wide_scaled(two_sum(bound, -self.rest(i)), sign / self.column_scale[i])
                self.halves[count] = Half(index=i, sign=sign, reach=reach, at_reach=False)
                count += 1

    cdef void fill_tableau(self) noexcept:
        """The tableau with every w basic. The last column is the covering vector."""
        cdef const double* source
        cdef Wide* target
        cdef Py_ssize_t j, k
        for k in range(self.size):
            source = self.M.values + <Py_ssize_t>self.halves[k].index * self.n
            target = self.row(k)
            for j in range(self.size):
                target[j] = wide_scaled(widened(source[self.halves[j].index]), self.w_unit(k) * self.z_unit(j))
            target[self.size] = widened(1 + fmod((k + 1) * (k + 1) * GOLDEN_RATIO, 1))
            self.basic[k] = self.size + k
            self.nonbasic[k] = k
        self.nonbasic[self.size] = self.artificial()

    cdef void fill_values(self, const double* q) noexcept:
        """Every half is zero, and its w is that of the starting point, summed exactly."""
        cdef double* start = self.dz
        cdef double* high = self.dw
        cdef double* low = self.terms
        cdef int i, k
        for i in range(self.n):
            start[i] = self.rest(i)
            high[i] = q[i]
            low[i] = 0
        add_exactly(&self.M, start, high, low)
        memset(self.values, 0, (2 * self.size + 1) * sizeof(Wide))
        for k in range(self.size):
            i = self.halves[k].index
            self.values[self.size + k] = wide_scaled(two_sum(high[i], low[i]), self.w_unit(k))

    cdef void enter_on_primary_ray(self) noexcept:
        """Raise the artificial variable until the last w is no longer negative, and pivot on that."""
        cdef int column = self.size
        cdef int last = UNBLOCKED
        cdef double level
        cdef int k
        for k in range(self.size):
            level = -self.values[self.size + k].high / self.row(k)[column].high
            if level > self.first_level:
                self.first_level = level
                last = k
        if last == UNBLOCKED:
            self.outcome = SOLVED
            return
        self.move(column, wide_quotient(negated(self.values[self.size + last]), self.row(last)[column]))
        self.exchange(last, column)
        self.entering = last
        self.heading = 1
        self.outcome = RUNNING

    # The tableau

    cdef void move(self, int column, Wide step) noexcept nogil:
        cdef Wide* value = &self.values[self.nonbasic[column]]
        cdef int i
        value[0] = wide_sum(value[0], step)
        for i in range(self.size):
            value = &self.values[self.basic[i]]
            value[0] = wide_sum(value[0], wide_product(self.row(i)[column], step))

    cdef void exchange(self, int row, int column) noexcept nogil:
        cdef Wide* pivot_row = self.row(row)
        cdef Wide inverse = wide_quotient(widened(-1), pivot_row[column])
        cdef Wide* target
        cdef Wide factor
        cdef int i, j
        pivot_row[column] = widened(-1)
        for j in range(self.size + 1):
            pivot_row[j] = wide_product(pivot_row[j], inverse)
        for i in range(self.size):
            target = self.row(i)
            factor = target[column]
            if i == row or factor.high == 0:
                continue
            target[column] = widened(0)
            for j in range(self.size + 1):
                if pivot_row[j].high != 0:
                    target[j] = wide_sum(target[j], wide_product(factor, pivot_row[j]))
        self.basic[row], self.nonbasic[column] = self.nonbasic[column], self.basic[row]
        self.pivots += 1

    cdef int entering_column(self) noexcept nogil:
        cdef int column = 0
        while self.nonbasic[column] != self.entering:
            column += 1
        return column

    # The ratio test

    cdef inline void add_to_direction(self, int variable, double rate) noexcept nogil:
        if self.is_half(variable):
            self.dz[self.halves[variable].index] += rate * self.z_unit(variable)

    cdef void find_direction(self, int column) noexcept nogil:
        """Set `dz`, `dw` and `terms` for the entering variable, whose column this is."""
        cdef int i
        memset(self.dz, 0, self.n * sizeof(double))
        for i in range(self.size):
            self.add_to_direction(self.basic[i], self.heading * self.row(i)[column].high)
        self.add_to_direction(self.entering, self.heading)
        times(&self.M, self.dz, self.dw, self.terms)

    cdef inline void add_to_weights(self, int variable, double weight) noexcept nogil:
        cdef Half* half
        if self.is_w(variable):
            half = &self.halves[variable - self.size]
            self.weights[half.index] += half.sign * weight

    cdef bint is_significant(self, int row, int column) noexcept nogil:
        """Whether this entry is larger than the change that a few ulps in M could make to it.

        The entry is y'M dz, where y weights the equations that make up its row.
        """
        cdef double terms = 0
        cdef int i, j
        memset(self.weights, 0, self.n * sizeof(double))
        for j in range(self.size + 1):
            self.add_to_weights(self.nonbasic[j], self.row(row)[j].high)
        self.add_to_weights(self.basic[row], -1)
        for i in range(self.n):
            terms += fabs(self.weights[i]) * self.row_scale[i] * self.terms[i]
        return fabs(self.row(row)[column].high) > FLAT_CURVATURE * terms

    cdef Wide bound_ahead(self, int variable, double rate) noexcept nogil:
        """The bound that this variable is moving towards."""
        if self.is_half(variable):
            return self.halves[variable].reach if rate > 0 else widened(0)
        if self.is_w(variable) and self.halves[variable - self.size].at_reach:
            return widened(0 if rate > 0 else -INFINITY)
        return widened(INFINITY if rate > 0 else 0)

    cdef Blocking ratio_test(self, int column) noexcept nogil:
        """What blocks the entering variable first."""
        cdef Blocking first = Blocking(UNBLOCKED, widened(INFINITY))
        cdef double largest = 0
        cdef Wide rate, bound, step
        cdef int i
        if self.is_half(self.entering) and self.halves[self.entering].reach.high < INFINITY:
            first = Blocking(OWN_BOUND, self.halves[self.entering].reach)
        for i in range(self.size):
            largest = max(largest, fabs(self.row(i)[column].high))
        for i in range(self.size):
            rate = wide_scaled(self.row(i)[column], self.heading)
            bound = self.bound_ahead(self.basic[i], rate.high)
            if fabs(rate.high) <= DEBRIS * largest or fabs(bound.high) == INFINITY:
                continue
            step = wide_quotient(wide_sum(bound, negated(self.values[self.basic[i]])), rate)
            if is_less(step, first.step) and self.is_significant(i, column):
                first = Blocking(i, step)
        return first

    # The path

    cdef Outcome advance(self) noexcept nogil:
        """One step along the almost complementary path."""
        cdef int column = self.entering_column()
        self.find_direction(column)
        cdef Blocking blocking = self.ratio_test(column)
        if blocking.row == UNBLOCKED:
            return RAY
        self.move(column, wide_scaled(blocking.step, self.heading))

        cdef int leaving = self.entering
        cdef double rate = self.heading
        if blocking.row != OWN_BOUND:
            leaving = self.basic[blocking.row]
            rate *= self.row(blocking.row)[column].high
            self.exchange(blocking.row, column)
        self.values[leaving] = self.bound_ahead(leaving, rate)
        if leaving == self.artificial():
            return SOLVED

        if self.is_half(leaving):
            self.halves[leaving].at_reach = rate > 0
            self.entering = leaving + self.size
        else:
            self.entering = leaving - self.size
        self.heading = -1 if rate > 0 else 1
        return RUNNING

    cdef Outcome run(self, double share, Budget* budget) noexcept nogil:
        cdef int _step
        for _step in range(STEPS_PER_HALF * self.size + SPARE_STEPS):
            if self.outcome != RUNNING or self.values[self.artificial()].high < share * self.first_level:
                return self.outcome
            if not spend(budget, ENTRY_WORK * self.size * self.size):
                return LIMIT
            self.outcome = self.advance()
        return STALLED

    def follow(self, double share, Limits limits not None):
        """Go on to the end of the path, or until the artificial variable is below this share of its first value.

        Returns an Outcome's value. Nothing is checked here: SOLVED, RAY and RUNNING only say where the path is.
        """
        cdef Outcome outcome
        with nogil:
            outcome = self.run(share, &limits.budget)
        limits.reraise()
        return <int>outcome

    def point(self):
        """z, and the digits of each entry that a double has no room for."""
        z = new_doubles(NULL, self.n)
        tail = new_doubles(NULL, self.n)
        cdef double* high = doubles(z, self.n)
        cdef double* low = doubles(tail, self.n)
        cdef Wide total
        cdef int i, k
        for i in range(self.n):
            high[i] = self.rest(i)
        for k in range(self.size):
            i = self.halves[k].index
            total = wide_sum(Wide(high[i], low[i]), wide_scaled(self.values[k], self.z_unit(k)))
            high[i] = total.high
            low[i] = total.low
        return z, tail

    def direction(self):
        """After RAY, the direction of z along it."""
        return new_doubles(self.dz, self.n)
