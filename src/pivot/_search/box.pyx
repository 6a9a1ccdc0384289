"""The global minimum of s'Cs over the cube [-1, 1]^n, with s[0] = 1.

Each variable goes to -1, to 1 or to the interior. Some minimiser has C positive definite on its interior variables,
which is the second-order cut of every order, and there the gradient vanishes. A node is estimated by a low-rank
semidefinite relaxation in single precision, and closed only by a Cholesky factorisation in double precision.

One row is priced into the relaxation by a multiplier. The gradient then need not vanish, so interior variables stay in
the relaxation, and C need only be positive definite along the row.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from pivot._core.budget cimport tick
from pivot._factor.cholesky cimport factor_upper, solve_upper
from pivot._search.pool cimport Pool, body
from pivot._core.vector cimport loops
from pivot._core.workspace cimport Arena, allocate, arena_at, doubles, extent, padded, take, take_doubles, take_ints

import numpy as np

cdef enum:
    UNDECIDED = 0
    INSIDE = 2
    FIRST_SWEEPS = 4
    MOST_SWEEPS = 60
    PLUNGE = 3000  # nodes

# A pivot this small beside its entry means a flat direction, along which a minimiser can move to the boundary.
cdef double FLAT = 1e-13


cdef void lay_out(BoxSearch b, Arena* arena) noexcept:
    cdef size_t size = b.stride
    b.undecided, b.interior, b.state = take_ints(arena, size), take_ints(arena, size), <signed char*>take(arena, size)
    b.rounded, b.V = <float*>take(arena, 4 * size * size), <float*>take(arena, 32 * size)
    b.diagonal, b.y = <float*>take(arena, 4 * size), <float*>take(arena, 4 * size)
    b.s, b.pull, b.work = take_doubles(arena, size), take_doubles(arena, size), take_doubles(arena, 3 * size)
    b.U = take_doubles(arena, size * size)


cdef inline float* vectors_of(Node* node) noexcept nogil:
    return <float*>(<Corner*>body(node) + 1)


cdef inline float agreement(const float* u, const float* v) noexcept nogil:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2] + u[3] * v[3] + u[4] * v[4] + u[5] * v[5] + u[6] * v[6] + u[7] * v[7]


@cython.final
cdef class BoxSearch(TreeSearch):
    """Points are s, with its leading 1. Without `heuristics`, only leaves give incumbents."""

    def __init__(self, Pool pool not None, C not None, bint heuristics, row=None, bint equality=False):
        cdef Arena arena = arena_at(NULL)
        cdef Py_ssize_t i, size = extent(C, 0)
        if self.memory != NULL or pool.n != size or size < 1:
            raise ValueError("the kernel is already initialised, or the pool's points do not fit C")
        self.C, self.row, self.arrays = doubles(C, size * size), doubles(row, size), (C, row)
        self.heuristics, self.equality = heuristics and row is None, equality
        self.tolerance = 0 if row is None else 1e-12 * np.abs(row).sum()
        self.n, self.stride, self.scale = size - 1, padded(size) + 8, 1e-300
        for i in range(1, size):
            self.scale = max(self.scale, loops.largest(size, self.C + i * size))
        self.prepare(pool, 2 * size + 4, PLUNGE)
        lay_out(self, &arena)
        self.memory = allocate(arena.used)
        arena = arena_at(self.memory)
        lay_out(self, &arena)

    def __dealloc__(self):
        free(self.memory)

    cdef bint reduce(self) noexcept nogil:
        """Fix each variable whose gradient has one sign. False if an interior variable's cannot vanish."""
        cdef int i, size = self.n + 1
        cdef double* loose = self.work
        cdef double* room = self.work + self.stride
        cdef double* unused = self.work + 2 * self.stride
        cdef bint again = True
        while again:
            for i in range(size):
                loose[i] = self.state[i] == UNDECIDED or self.state[i] == INSIDE
                self.s[i] = 0 if loose[i] else self.state[i]
                self.pull[i] = 0
            loops.combine(size, size, size, self.C, self.s, self.pull, NULL)
            self.m, self.inner, self.undecided[0], again = 1, 0, 0, False
            memset(room, 0, 2 * self.stride * sizeof(double))
            loops.combine(size, size, size, self.C, loose, unused, room)
            for i in range(1, size):
                if loose[i] and fabs(self.pull[i]) > (1 + 1e-9) * room[i] + 1e-12 * self.scale and (
                    self.row == NULL or self.row[i] == 0 or (not self.equality and self.row[i] * self.pull[i] > 0)
                ):
                    if self.state[i] == INSIDE:
                        return False
                    self.state[i], again = -1 if self.pull[i] > 0 else 1, True
                    continue
                if self.state[i] == INSIDE:
                    self.interior[self.inner], self.inner = i, self.inner + 1
                if self.state[i] == UNDECIDED or (self.state[i] == INSIDE and self.row != NULL):
                    self.undecided[self.m], self.m = i, self.m + 1
        self.constant = loops.dot(size, self.s, self.pull)
        if self.row == NULL:
            return True
        self.excess, room[0] = loops.dot(size, self.row, self.s), self.tolerance
        for i in range(1, self.m):
            room[0] += fabs(self.row[self.undecided[i]])
        return (fabs(self.excess) if self.equality else self.excess) <= room[0]

    cdef bint is_convex_inside(self, int count) noexcept nogil:
        cdef Py_ssize_t i, j
        for i in range(count):
            for j in range(i, count):
                self.U[i * self.stride + j] = self.C[self.interior[i] * (self.n + 1L) + self.interior[j]]
        return factor_upper(self.U, count, self.stride, FLAT, self.work)

    cdef bint is_convex_along_row(self, int count) noexcept nogil:
        """Let the row determine the interior variable with its largest coefficient, moved last, and factor the rest."""
        cdef Py_ssize_t i, j, u, v, size = self.n + 1
        cdef int* members = self.interior
        for i in range(count - 1 if self.row != NULL else 0):
            if fabs(self.row[members[i]]) > fabs(self.row[members[count - 1]]):
                members[i], members[count - 1] = members[count - 1], members[i]
        if self.row == NULL or count == 0 or self.row[members[count - 1]] == 0:
            return self.is_convex_inside(count)
        cdef const double* last = self.C + members[count - 1] * size
        cdef double inverse = 1 / self.row[members[count - 1]], corner = last[members[count - 1]]
        for i in range(count - 1):
            for j in range(i, count - 1):
                u, v = members[i], members[j]
                self.U[i * self.stride + j] = self.C[u * size + v] - inverse * (
                    self.row[u] * last[v] + self.row[v] * last[u] - inverse * self.row[u] * self.row[v] * corner)
        return factor_upper(self.U, count - 1, self.stride, FLAT, self.work)

    cdef void offer_leaf(self) noexcept nogil:
        """Offer the point whose interior variables are in `work`, if it is feasible once they are clipped."""
        cdef int i, size = self.n + 1
        for i in range(self.inner):
            self.s[self.interior[i]] = min(max(self.work[i], -1.0), 1.0)
        cdef double excess = 0 if self.row == NULL else loops.dot(size, self.row, self.s)
        if (fabs(excess) if self.equality else excess) <= self.tolerance:
            loops.matvec(size, size, size, self.C, self.s, self.work, NULL)
            self.pool.offer(loops.dot(size, self.s, self.work), self.s)

    cdef void solve_leaf(self) noexcept nogil:
        """Every variable is decided, so the interior ones are stationary: freely, or along the row."""
        cdef Py_ssize_t i, j, k = self.inner - 1
        cdef double value, gradient
        if self.is_convex_inside(self.inner):
            for i in range(self.inner):
                self.work[i] = -self.pull[self.interior[i]]
            solve_upper(self.U, self.inner, self.stride, self.work)
            self.offer_leaf()
        if self.row == NULL or k < 0 or not self.is_convex_along_row(self.inner) or self.row[self.interior[k]] == 0:
            return
        cdef const double* last = self.C + self.interior[k] * (self.n + 1L)
        value = -self.excess / self.row[self.interior[k]]
        gradient = (self.pull[self.interior[k]] + last[self.interior[k]] * value) / self.row[self.interior[k]]
        for i in range(k):
            j = self.interior[i]
            self.work[i] = self.row[j] * gradient - self.pull[j] - last[j] * value
        solve_upper(self.U, k, self.stride, self.work)
        for i in range(k):
            value -= self.row[self.interior[i]] * self.work[i] / self.row[self.interior[k]]
        self.work[k] = value
        self.offer_leaf()

    cdef void reprice(self) noexcept nogil:
        """A damped Newton step on the row's multiplier, towards where the relaxation meets the row."""
        cdef int i, j, width = padded(self.m)
        cdef double mean, step, excess = self.excess, rate = 0
        for i in range(1, self.m):
            j, mean = self.undecided[i], agreement(self.V + 8 * i, self.V)
            excess += self.row[j] * mean
            rate += self.row[j] * self.row[j] * (1.15 - mean * mean) / (self.y[i] + self.diagonal[i] + 0.05)
        step = self.scale * excess / rate if rate > 0 else 0
        step = step if self.equality else max(step, -self.price)
        self.price += step
        for i in range(1, self.m):
            j = self.undecided[i]
            self.pull[j] += 0.5 * step * self.row[j]
            self.rounded[i] = self.rounded[i * width] = self.pull[j] / self.scale

    cdef bint proves(self, double shift) noexcept nogil:
        """Whether the node's matrix plus diag(y) + shift is positive definite, with room for rounding."""
        cdef Py_ssize_t i, j
        cdef const double* source
        cdef double* row
        for i in range(self.m):
            source = self.C + self.undecided[i] * (self.n + 1L) if i else self.pull
            row = self.U + i * self.stride
            for j in range(i + 1, self.m):
                row[j] = source[self.undecided[j]]
            row[i] = (source[self.undecided[i]] if i else 0) + self.scale * self.y[i] + shift
            row[i] -= 2e-16 * self.m * self.m * fabs(row[i])
        return factor_upper(self.U, self.m, self.stride, 0, self.work)

    cdef double relax(self, double bound, bint thorough) noexcept nogil:
        """A proved bound. It is only sought if it may close the node or, with `thorough`, improve on `bound`."""
        cdef Py_ssize_t i, j
        cdef int sweep, m = self.m, width = padded(m)
        cdef const double* source
        cdef float* row
        cdef double estimate = 0, shift, inverse = 1 / self.scale, base = self.constant, cutoff = self.pool.cutoff
        for i in range(1, m if self.row != NULL else 0):
            self.pull[self.undecided[i]] += 0.5 * self.price * self.row[self.undecided[i]]
        for i in range(self.inner if self.row == NULL else 0):
            for j in range(self.inner):
                base -= fabs(self.C[self.interior[i] * (self.n + 1L) + self.interior[j]])
        for i in range(m):
            source, row = self.C + self.undecided[i] * (self.n + 1L) if i else self.pull, self.rounded + i * width
            memset(row + width - 8, 0, 32)
            for j in range(m):
                row[j] = inverse * source[self.undecided[j]]
            row[0] = inverse * self.pull[self.undecided[i]]
            self.diagonal[i], row[i] = row[i] if i else 0, 0
        for sweep in range(1, MOST_SWEEPS + 1):
            if self.row != NULL and sweep > 1 and (sweep < 4 or sweep % 4 in (1, 2)):
                self.reprice()
            loops.mix(m, width, self.rounded, self.diagonal, self.V, self.y)
            if sweep < (FIRST_SWEEPS if bound > -INFINITY else 5 * FIRST_SWEEPS) or (sweep > 4 and sweep % 4):
                continue
            estimate = base + self.price * self.excess
            for i in range(m):
                estimate -= self.scale * self.y[i]
            if estimate <= cutoff:
                break
            if self.proves((estimate - cutoff) / m):
                return cutoff
        shift = 1e-3 * fabs(base - estimate) / m + 1e-9 * self.scale
        while thorough and estimate - m * shift > bound and shift < INFINITY:
            if self.proves(shift):
                return estimate - m * shift
            shift *= 4
        return bound

    cdef void descend(self, const float* normal) noexcept nogil:
        """Round the vectors by this hyperplane, improve one variable at a time, and offer the result."""
        cdef int i, _sweep, size = self.n + 1
        cdef double* s = self.work
        cdef double* gradient = self.work + self.stride
        cdef double diagonal, slope, new, gain
        memcpy(s, self.s, size * sizeof(double))
        for i in range(1, self.m):
            s[self.undecided[i]] = 1 if agreement(self.V + 8 * i, normal) * agreement(self.V, normal) > 0 else -1
        loops.matvec(size, size, size, self.C, s, gradient, NULL)
        for _sweep in range(50):
            gain = 0
            for i in range(1, size):
                diagonal = self.C[i * (size + 1L)]
                slope = gradient[i] - diagonal * s[i]
                new = -slope / diagonal if fabs(slope) < diagonal else -1 if slope > 0 else 1
                if new != s[i]:
                    gain -= (new - s[i]) * (2 * slope + diagonal * (new + s[i]))
                    loops.axpy(size, new - s[i], self.C + <Py_ssize_t>i * size, gradient)
                    s[i] = new
            if gain <= 1e-12 * self.scale:
                break
        self.pool.offer(loops.dot(size, s, gradient), s)

    cdef void spawn(self, Node* parent, double bound, int i, int state) noexcept nogil:
        cdef Node* node = self.pool.new_node(bound, parent.size)
        if node != NULL:
            self.state[i] = state
            (<Corner*>body(node))[0] = Corner((<Corner*>body(parent)).depth + 1, self.price)
            memcpy(vectors_of(node), vectors_of(parent), 32 * (self.n + 1))
            memcpy(vectors_of(node) + 8 * (self.n + 1), self.state, self.n + 1)
            self.defer(node)

    cdef void visit(self, Node* node) noexcept nogil:
        cdef float* vectors = vectors_of(node)
        cdef int i, best = 1, depth = (<Corner*>body(node)).depth
        cdef double score, most = -1, bound = node.bound
        memcpy(self.state, vectors + 8 * (self.n + 1), self.n + 1)
        if not self.reduce():
            return
        self.price = (<Corner*>body(node)).price
        if self.m == 1 + (self.inner if self.row != NULL else 0):
            self.solve_leaf()
            return
        tick(&self.budget, 10.0 * self.m * self.m)
        memset(self.V + 8 * (padded(self.m) - 8), 0, 256)
        for i in range(self.m):
            memcpy(self.V + 8 * i, vectors + 8 * self.undecided[i], 32)
        bound = self.relax(bound, depth == 0 or (depth < 8 and self.m > 64))
        if bound >= self.pool.cutoff:
            self.pool.close(bound, True)
            return
        self.visits += 1
        if self.heuristics and (self.visits < 16 or self.visits % 32 == 0):
            for i in range(min(self.m, 1 + self.m // 8) if depth == 0 else 1):
                self.descend(self.V + 8 * i)
        for i in range(self.m):
            memcpy(vectors + 8 * self.undecided[i], self.V + 8 * i, 32)
            score = self.y[i] * self.y[i] * (1.3 - agreement(self.V + 8 * i, self.V) ** 2)
            if i and score > most and self.state[self.undecided[i]] == UNDECIDED:
                best, most = i, score
        i, self.interior[self.inner] = self.undecided[best], self.undecided[best]
        if self.is_convex_along_row(self.inner + 1):
            self.spawn(node, bound, i, INSIDE)
        best = 1 if agreement(self.V + 8 * best, self.V) > 0 else -1
        self.spawn(node, bound, i, -best)
        self.spawn(node, bound, i, best)

    def root(self):
        """The first node, in the form that `Pool.adopt` takes."""
        cdef Corner corner = Corner(0, 0)
        vectors, state = np.sin(np.arange(1, 8 * self.n + 9) ** 2, dtype=np.float32) / 2, b"\1" + bytes(self.n)
        return -INFINITY, (<char*>&corner)[:sizeof(Corner)] + vectors.tobytes() + state
