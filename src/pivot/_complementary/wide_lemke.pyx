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
from pivot._core.sums cimport (
    Matrix, Wide, add_exactly, dense_matrix, times, two_sum, wide_product, wide_quotient, wide_scaled, wide_sum,
)
from pivot._core.workspace cimport Arena, allocate, arena_at, doubles, extent, new_doubles, take, take_doubles, take_ints
from pivot._core.yardstick cimport FLAT_CURVATURE, nearest_zero

# An entry this small beside the largest of its column is what the arithmetic left of a zero.
cdef double DEBRIS = 1e-28
cdef double GOLDEN_RATIO = 0.6180339887498949

cdef enum:
    UNBLOCKED = -1
    OWN_BOUND = -2
    STEPS_PER_HALF = 10

# z[index] moves from its starting point by `sign` times the half's value, in scaled units.
ctypedef struct Half:
    int index
    double sign
    Wide reach  # the half's upper bound
    bint at_reach  # it rests there, so its w may not be positive


@cython.final
cdef class WideLemke:
    """The path of a dense mixed LCP. The scales are powers of two.

    Variable k < size is half k, size + k is its w, and 2 size is the artificial variable.
    """

    cdef void* memory
    cdef object arrays
    cdef Matrix M
    cdef const double* lb
    cdef const double* ub
    cdef const double* row_scale
    cdef const double* column_scale
    cdef int n, size, entering
    cdef double direction_sign, level
    cdef Outcome outcome
    cdef readonly long long pivots
    cdef Half* halves
    cdef Wide* T  # size rows of size + 1: how each basic variable changes with each nonbasic one
    cdef Wide* values  # by variable
    cdef int* basic  # by row
    cdef int* nonbasic  # by column
    cdef double* dz  # these four are by index of z
    cdef double* dw
    cdef double* terms
    cdef double* weights

    def __cinit__(self, M, q not None, lb not None, ub not None, row_scale not None, column_scale not None):
        cdef Arena arena = arena_at(NULL)
        cdef Py_ssize_t i, n = extent(M, 0)
        self.n = n
        self.arrays = M, lb, ub, row_scale, column_scale
        self.M = dense_matrix(n, n, doubles(M, n * n))
        self.lb, self.ub = doubles(lb, n), doubles(ub, n)
        self.row_scale, self.column_scale = doubles(row_scale, n), doubles(column_scale, n)
        for i in range(n):
            self.size += (self.rest(i) < self.ub[i]) + (self.rest(i) > self.lb[i])
        self.lay_out(&arena)
        self.memory = allocate(arena.used)
        arena = arena_at(self.memory)
        self.lay_out(&arena)
        self.split()
        self.fill(doubles(q, n))
        self.enter_on_primary_ray()

    def __dealloc__(self):
        free(self.memory)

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

    cdef inline double rest(self, int i) noexcept nogil:
        return nearest_zero(self.lb[i], self.ub[i])

    cdef inline Wide* row(self, int i) noexcept nogil:
        return self.T + <Py_ssize_t>i * (self.size + 1)

    cdef void split(self) noexcept:
        cdef int i, sign, k = 0
        cdef double bound
        cdef Wide reach
        for i in range(self.n):
            for sign in range(-1, 2, 2):
                bound = self.ub[i] if sign > 0 else self.lb[i]
                if bound == self.rest(i):
                    continue
                reach = Wide(INFINITY, 0)
                if fabs(bound) < INFINITY:
                    reach = wide_scaled(two_sum(bound, -self.rest(i)), sign / self.column_scale[i])
                self.halves[k] = Half(i, sign, reach, False)
                k += 1

    cdef void fill(self, const double* q) noexcept:
        """The tableau with every w basic. The last column is the covering vector."""
        cdef Py_ssize_t i, j, k
        cdef double factor
        cdef double* high = self.dw
        cdef double* low = self.terms
        for i in range(self.n):
            self.dz[i], high[i], low[i] = self.rest(i), q[i], 0
        add_exactly(&self.M, self.dz, high, low)
        memset(self.values, 0, (2 * self.size + 1) * sizeof(Wide))
        for k in range(self.size):
            i = self.halves[k].index
            factor = self.halves[k].sign * self.row_scale[i]
            for j in range(self.size):
                self.row(k)[j] = wide_scaled(
                    Wide(self.M.values[i * self.n + self.halves[j].index], 0),
                    factor * self.halves[j].sign * self.column_scale[self.halves[j].index])
            self.row(k)[self.size] = Wide(1 + fmod((k + 1) * (k + 1) * GOLDEN_RATIO, 1), 0)
            self.values[self.size + k] = wide_scaled(two_sum(high[i], low[i]), factor)
            self.basic[k], self.nonbasic[k] = self.size + k, k
        self.nonbasic[self.size] = 2 * self.size

    cdef void enter_on_primary_ray(self) noexcept:
        """Raise the artificial variable until the last w is no longer negative, and pivot on that."""
        cdef int k, last = -1
        cdef double level
        for k in range(self.size):
            level = -self.values[self.size + k].high / self.row(k)[self.size].high
            if level > self.level:
                self.level, last = level, k
        self.outcome = SOLVED if last < 0 else RUNNING
        if last >= 0:
            shortfall = wide_scaled(self.values[self.size + last], -1)
            self.move(self.size, wide_quotient(shortfall, self.row(last)[self.size]))
            self.exchange(last, self.size)
            self.entering, self.direction_sign = last, 1

    cdef void move(self, int column, Wide step) noexcept nogil:
        cdef int i
        self.values[self.nonbasic[column]] = wide_sum(self.values[self.nonbasic[column]], step)
        for i in range(self.size):
            self.values[self.basic[i]] = wide_sum(self.values[self.basic[i]], wide_product(self.row(i)[column], step))

    cdef void exchange(self, int row, int column) noexcept nogil:
        cdef Wide* pivot_row = self.row(row)
        cdef Wide* target
        cdef Wide factor, inverse = wide_quotient(Wide(-1, 0), pivot_row[column])
        cdef int i, j
        pivot_row[column] = Wide(-1, 0)
        for j in range(self.size + 1):
            pivot_row[j] = wide_product(pivot_row[j], inverse)
        for i in range(self.size):
            target = self.row(i)
            factor = target[column]
            if i == row or factor.high == 0:
                continue
            target[column] = Wide(0, 0)
            for j in range(self.size + 1):
                if pivot_row[j].high != 0:
                    target[j] = wide_sum(target[j], wide_product(factor, pivot_row[j]))
        self.basic[row], self.nonbasic[column] = self.nonbasic[column], self.basic[row]
        self.pivots += 1

    cdef int entering_column(self) noexcept nogil:
        cdef int j = 0
        while self.nonbasic[j] != self.entering:
            j += 1
        return j

    cdef void find_direction(self, int column) noexcept nogil:
        """Set `dz` to the change of z along this column, and `terms` to |M| |dz|."""
        cdef int i, k
        cdef double rate
        memset(self.dz, 0, self.n * sizeof(double))
        for i in range(self.size + 1):
            k = self.basic[i] if i < self.size else self.entering
            rate = self.direction_sign * (self.row(i)[column].high if i < self.size else 1)
            if k < self.size:
                self.dz[self.halves[k].index] += rate * self.halves[k].sign * self.column_scale[self.halves[k].index]
        times(&self.M, self.dz, self.dw, self.terms)

    cdef bint is_significant(self, int row, int column) noexcept nogil:
        """Whether this entry is larger than the change that a few ulps in M could make to it."""
        cdef int j, k
        cdef double change = 0
        memset(self.weights, 0, self.n * sizeof(double))
        for j in range(self.size + 2):
            k = (self.nonbasic[j] if j <= self.size else self.basic[row]) - self.size
            if 0 <= k < self.size:
                weight = self.row(row)[j].high if j <= self.size else -1.0
                self.weights[self.halves[k].index] += self.halves[k].sign * weight
        for j in range(self.n):
            change += fabs(self.weights[j]) * self.row_scale[j] * self.terms[j]
        return fabs(self.row(row)[column].high) > FLAT_CURVATURE * change

    cdef Wide bound_ahead(self, int variable, double rate) noexcept nogil:
        """The bound that this variable is moving towards."""
        if variable < self.size:
            return self.halves[variable].reach if rate > 0 else Wide(0, 0)
        if variable < 2 * self.size and self.halves[variable - self.size].at_reach:
            return Wide(0 if rate > 0 else -INFINITY, 0)
        return Wide(INFINITY if rate > 0 else 0, 0)

    cdef int ratio_test(self, int column, Wide* step) noexcept nogil:
        """The row that blocks the entering variable, or UNBLOCKED or OWN_BOUND, and the length of the step."""
        cdef int i, best = UNBLOCKED
        cdef double largest = 0
        cdef Wide rate, bound, length
        step[0] = Wide(INFINITY, 0)
        if self.entering < self.size and self.halves[self.entering].reach.high < INFINITY:
            step[0], best = self.halves[self.entering].reach, OWN_BOUND
        for i in range(self.size):
            largest = max(largest, fabs(self.row(i)[column].high))
        for i in range(self.size):
            rate = wide_scaled(self.row(i)[column], self.direction_sign)
            bound = self.bound_ahead(self.basic[i], rate.high)
            if fabs(rate.high) <= DEBRIS * largest or fabs(bound.high) == INFINITY:
                continue
            length = wide_quotient(wide_sum(bound, wide_scaled(self.values[self.basic[i]], -1)), rate)
            if length.high < step.high or (length.high == step.high and length.low < step.low):
                if self.is_significant(i, column):
                    step[0], best = length, i
        return best

    cdef Outcome advance(self) noexcept nogil:
        """One step along the almost complementary path."""
        cdef Wide step
        cdef int column = self.entering_column(), leaving = self.entering
        self.find_direction(column)
        cdef int row = self.ratio_test(column, &step)
        cdef double rate = self.direction_sign
        if row == UNBLOCKED:
            return RAY
        self.move(column, wide_scaled(step, self.direction_sign))
        if row != OWN_BOUND:
            leaving = self.basic[row]
            rate *= self.row(row)[column].high
            self.exchange(row, column)
        self.values[leaving] = self.bound_ahead(leaving, rate)
        if leaving == 2 * self.size:
            return SOLVED
        if leaving < self.size:
            self.halves[leaving].at_reach = rate > 0
        self.entering = leaving + self.size if leaving < self.size else leaving - self.size
        self.direction_sign = -1 if rate > 0 else 1
        return RUNNING

    cdef Outcome run(self, double share, Budget* budget) noexcept nogil:
        cdef int _step
        for _step in range(STEPS_PER_HALF * (self.size + 20)):
            if self.outcome != RUNNING or self.values[2 * self.size].high < share * self.level:
                return self.outcome
            if not spend(budget, 20.0 * self.size * self.size):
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
        z, tail = new_doubles(NULL, self.n), new_doubles(NULL, self.n)
        cdef double* high = doubles(z, self.n)
        cdef double* low = doubles(tail, self.n)
        cdef Wide total
        cdef int i, k
        for i in range(self.n):
            high[i] = self.rest(i)
        for k in range(self.size):
            i = self.halves[k].index
            total = wide_scaled(self.values[k], self.halves[k].sign * self.column_scale[i])
            total = wide_sum(Wide(high[i], low[i]), total)
            high[i], low[i] = total.high, total.low
        return z, tail

    def direction(self):
        """After RAY, the direction of z along it."""
        return new_doubles(self.dz, self.n)
