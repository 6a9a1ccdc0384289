"""The sets of up to three variables on which a quadratic is not strictly convex: the second-order cuts."""

from libc.math cimport fabs

from pivot._factor.cholesky cimport factor_upper
from pivot._core.workspace cimport doubles, extent


cdef bint is_definite_on(const double* P, int n, const int* members, int count, const double* normal) noexcept nogil:
    """Whether P is positive definite on up to three variables, or on their directions across a given `normal`."""
    cdef double[9] block
    cdef double[3] work
    cdef double[3] ratio
    cdef Py_ssize_t[3] kept
    cdef Py_ssize_t i, j, size = 0, pivot = members[0]
    for i in range(count if normal != NULL else 0):
        if fabs(normal[members[i]]) > fabs(normal[pivot]):
            pivot = members[i]
    cdef bint across = normal != NULL and normal[pivot] != 0
    for i in range(count):
        if not across or members[i] != pivot:
            kept[size], ratio[size] = members[i], normal[members[i]] / normal[pivot] if across else 0
            size += 1
    for i in range(size):
        for j in range(size):
            block[3 * i + j] = (
                P[kept[i] * n + kept[j]] - ratio[j] * P[kept[i] * n + pivot] - ratio[i] * P[pivot * n + kept[j]]
                + ratio[i] * ratio[j] * P[pivot * n + pivot])
    return factor_upper(block, size, 3, 1e-13, work)


def flat_sets(P, int order, normal=None):
    """The minimal sets of at most `order` variables on which `is_definite_on` fails, as sorted tuples."""
    cdef int i, j, k, n = extent(P, 0)
    cdef const double* A = doubles(P, <Py_ssize_t>n * n)
    cdef const double* a = doubles(normal, n)
    cdef int[3] members
    cdef bytearray table = bytearray(<Py_ssize_t>n * n)  # 1 where a variable, or a pair, is definite
    cdef char* good = table
    found = []
    for j in range(n):
        members[0] = j
        good[j * (n + 1L)] = is_definite_on(A, n, members, 1, a)
        if not good[j * (n + 1L)]:
            found.append((j,))
    for j in range(n if order >= 2 else 0):
        for i in range(j):
            members[0], members[1] = i, j
            if good[i * (n + 1L)] and good[j * (n + 1L)]:
                good[<Py_ssize_t>j * n + i] = is_definite_on(A, n, members, 2, a)
                if not good[<Py_ssize_t>j * n + i]:
                    found.append((i, j))
    for k in range(n if order >= 3 else 0):
        for j in range(k):
            for i in range(j if good[<Py_ssize_t>k * n + j] else 0):
                members[0], members[1], members[2] = i, j, k
                if not (good[<Py_ssize_t>k * n + i] and good[<Py_ssize_t>j * n + i]):
                    continue
                if not is_definite_on(A, n, members, 3, a):
                    found.append((i, j, k))
    return found
