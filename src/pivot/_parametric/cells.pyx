"""The polygon on which one basis solves an LCP whose q has two parameters.

Points are homogeneous: (a, b, c) >= 0 stands for a q0 + b q1 + c q2, so a quadrant of the plane, with its points at
infinity, is a triangle.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

from pivot._complementary.basis cimport BASIC, LOOSE, Lcp, factor, resting_value, set_state, slope
from pivot._core.budget cimport SOLVED, Budget, budget_of
from pivot._core.lcp_check cimport apply, lower, upper
from pivot._core.tableau cimport block_pivot, entry
from pivot._core.vector cimport loops
from pivot._core.workspace cimport doubles, extent, flags, ints, new_doubles

import numpy as np

# A condition whose value is this small beside its terms holds with equality.
cdef double ON_LINE = 1e-9
# A coefficient this small beside the largest of its kind is noise, and so is a scaled tableau entry below the second.
cdef double NOISE = 1e-11, NO_ENTRY = 1e-9


cdef inline int side_of(const double* line, double a, double b, double c) noexcept nogil:
    cdef double value = line[0] * a + line[1] * b + line[2] * c
    cdef double margin = ON_LINE * (fabs(line[0]) * a + fabs(line[1]) * b + fabs(line[2]) * c)
    return (value > margin) - (value < -margin)


@cython.final
cdef class CellKernel:
    """Solve with `kernel` once, then `visit` any basis. `forms` has the rows q0, q1 and q2."""

    def __cinit__(self, M, forms not None, lb, ub):
        cdef Py_ssize_t n = extent(M, 0)
        self.kernel, self.room = LcpKernel(M, lb, ub), 2 * n + 16
        self.arrays = forms, np.zeros(9 * n + 9 * self.room), np.zeros(3 * self.room, np.int32)
        self.forms, self.z = doubles(forms, 3 * n), doubles(self.arrays[1], 9 * n + 9 * self.room)
        self.work, self.lines = self.z + 6 * n, self.z + 9 * n
        self.corners, self.labels = self.lines + 3 * self.room, ints(self.arrays[2], 3 * self.room)
        self.owners = self.labels + 2 * self.room

    cdef bint reach(self, const signed char* state, bint afresh) noexcept nogil:
        cdef Lcp* s = self.kernel.s
        cdef Budget budget = budget_of(-1, INFINITY)
        cdef int i, n = s.n
        for i in range(n):
            s.marks[i], s.marks[n + i] = state[i] != BASIC, state[i] == BASIC
            set_state(s, i, state[i])
        s.marks[2 * n], s.eliminating = True, False
        if afresh or not s.factored or s.t.m < n or block_pivot(&s.t, s.marks, &budget) != SOLVED:
            factor(s, True, &budget)
        for i in range(n):
            if s.state[i] != state[i]:
                return False
        return True

    cdef bint solve_forms(self) noexcept nogil:
        """The three parts of z and w. False unless they satisfy the basis's equations on the caller's data."""
        cdef Lcp* s = self.kernel.s
        cdef int i, k, n = s.n
        cdef double* z
        cdef double* w
        cdef double* size = self.work + n
        cdef double most
        for k in range(3):
            z, w = self.z + k * n, self.z + (3 + k) * n
            memcpy(self.work, self.forms + k * n, n * sizeof(double))
            for i in range(n):
                size[i] = resting_value(s, i) * s.col_scale[i] if k == 0 else 0
            if loops.largest(n, size) > 0:
                apply(&s.data, size, w, NULL)
                loops.axpy(n, 1, w, self.work)
            slope(s, self.work, z, 2)
            most = 0
            for i in range(n):
                most = max(most, fabs(z[i]) / s.col_scale[i])
                if s.state[i] == BASIC:  # the side of any other row may be a big-M
                    most = max(most, max(fabs(self.work[i]), fabs(self.forms[k * n + i])) * s.row_scale[i])
            for i in range(n):
                z[i] = size[i] + (z[i] if fabs(z[i]) > 1e-3 * NOISE * most * s.col_scale[i] else 0)
            apply(&s.data, z, w, size)
            for i in range(n):
                w[i] += self.forms[k * n + i]
                if fabs(w[i]) <= NOISE * (size[i] + fabs(self.forms[k * n + i]) + 1e-2 * most / s.row_scale[i]):
                    w[i] = 0
                elif s.state[i] == BASIC:
                    return False
                if s.state[i] == BASIC:
                    w[i] = NOISE * most * s.col_scale[i]  # kept here: the noise level of z
        return True

    cdef void list_conditions(self) noexcept nogil:
        cdef Lcp* s = self.kernel.s
        cdef int i, k, side, n = s.n
        cdef double bound
        cdef double* line = self.lines
        self.count = 0
        for i in range(n):
            for side in range(-1, 2, 2):
                bound = lower(&s.data, i) if side < 0 else upper(&s.data, i)
                if s.state[i] == BASIC and fabs(bound) < INFINITY:
                    for k in range(3):
                        line[k] = side * ((bound if k == 0 else 0) - self.z[k * n + i])
                        if fabs(line[k]) <= self.z[(3 + k) * n + i]:
                            line[k] = 0
                elif s.state[i] == LOOSE or (s.state[i] == side and s.floor[i] < s.ceiling[i]):
                    for k in range(3):
                        line[k] = -side * self.z[(3 + k) * n + i]
                else:
                    continue
                self.owners[self.count] = 2 * i + (side > 0)
                self.count, line = self.count + 1, line + 3

    cdef int clip(self, int size, const double* line, int label) noexcept nogil:
        """Cut the polygon by a line. `labels[k]` names the side that starts at corner k. Returns the new size."""
        cdef double* new = self.corners + 3 * self.room
        cdef int* named = self.labels + self.room
        cdef const double* p
        cdef const double* q
        cdef double f, g
        cdef int j, k, here, there, kept = 0, outside = 0
        for k in range(size):
            p = self.corners + 3 * k
            outside += side_of(line, p[0], p[1], p[2]) < 0
        if outside == 0:
            return size
        for k in range(size):
            p, q = self.corners + 3 * k, self.corners + 3 * ((k + 1) % size)
            here, there = side_of(line, p[0], p[1], p[2]), side_of(line, q[0], q[1], q[2])
            if kept + 2 > self.room:
                return 0
            if here >= 0:
                memcpy(new + 3 * kept, p, 3 * sizeof(double))
                named[kept], kept = label if here == 0 and there < 0 else self.labels[k], kept + 1
            if here * there < 0:
                f, g = fabs(loops.dot(3, line, p)), fabs(loops.dot(3, line, q))
                for j in range(3):
                    new[3 * kept + j] = (g * p[j] + f * q[j]) / (f + g)
                named[kept], kept = label if here > 0 else self.labels[k], kept + 1
        memcpy(self.corners, new, 3 * kept * sizeof(double))
        memcpy(self.labels, named, kept * sizeof(int))
        return kept

    cdef object vanishing(self, double a, double b, double c):
        cdef Lcp* s = self.kernel.s
        cdef int i, j, k, u, v
        cdef double value
        cdef double[4] small
        cdef double* block = small
        found = []
        for k in range(self.count):
            if side_of(self.lines + 3 * k, a, b, c) <= 0 and not (
                self.owners[k] & 1 and s.state[self.owners[k] >> 1] == LOOSE
            ):
                found.append(self.owners[k])
        k, array = len(found), None
        if k > 2:
            array = new_doubles(NULL, k * k)
            block = doubles(array, k * k)
        for i in range(k):
            for j in range(k):
                u, v = <int>found[i] >> 1, <int>found[j] >> 1
                value = entry(
                    &s.t, min(s.t.slot[u], s.t.slot[s.n + u]), max(s.t.slot[v], s.t.slot[s.n + v]) - s.t.first)
                value *= (fabs(value) > NO_ENTRY) * (1 if (<int>found[i] ^ <int>found[j]) & 1 == 0 else -1)
                block[i * k + j] = value * sqrt(s.col_scale[u] * s.row_scale[v] / (s.row_scale[u] * s.col_scale[v]))
        if k == 0 or (k == 1 and block[0] > 0) or (
            k == 2 and block[0] > 0 and 4 * block[0] * block[3] > (1 + 1e-7) * (block[1] + block[2]) ** 2
        ):
            return found, None
        return found, (new_doubles(small, k * k) if array is None else array).reshape(k, k)

    def degeneracy(self, double a, double b, double c):
        """The conditions of the visited basis that hold with equality at this point, and their block of the tableau.

        Each is twice its pair, plus 1 for an upper side. The block is None where it is plainly positive definite.
        """
        self.kernel.need_tableau()
        return self.vanishing(a, b, c)

    def visit(self, state not None):
        """Pivot to these states, and return the three parts of z; None if the basis is singular."""
        cdef int n = self.kernel.s.n
        cdef const signed char* wanted = flags(state, n)
        cdef bint found
        self.kernel.need_tableau()
        with nogil:
            found = self.reach(wanted, self.kernel.s.t.pivots - self.kernel.s.age > 500 + 10 * n) and self.solve_forms()
            found = found or (self.reach(wanted, True) and self.solve_forms())
            self.list_conditions()
        return new_doubles(self.z, 3 * n).reshape(3, n) if found else None

    def polygon(self, double b_limit, double c_limit):
        """The visited basis's corners where b <= b_limit a and c <= c_limit a, in order; none if it has no area.

        With each corner comes the line of the side that starts there, or None for a side of the quadrant.
        """
        cdef double[3] limit
        cdef int k, size = 3
        for k in range(9):
            self.corners[k] = k % 4 == 0
        self.labels[0] = self.labels[1] = self.labels[2] = -1
        for k in range(2):
            limit[0], limit[1], limit[2] = c_limit if k else b_limit, k - 1, -k
            if limit[0] < INFINITY:
                size = self.clip(size, limit, -1)
        for k in range(self.count):
            size = self.clip(size, self.lines + 3 * k, k) if size >= 3 else 0
        cdef const double* p
        corners, lines = [], []
        for k in range(size if size >= 3 else 0):
            p = self.corners + 3 * k
            corners.append((p[0], p[1], p[2]))
            p = self.lines + 3 * max(self.labels[k], 0)
            lines.append((p[0], p[1], p[2]) if self.labels[k] >= 0 else None)
        return corners, lines
