"""Cholesky factors of the small matrices of a search, where most attempts fail early and a library call costs more."""

from libc.math cimport sqrt
from libc.string cimport memmove

from pivot._core.vector cimport loops


cdef bint factor_upper(double* U, int m, int stride, double least, double* work) noexcept nogil:
    """Overwrite the upper triangle of A with U, where A = U'U. False once a pivot is under `least` times its entry."""
    cdef int j, k
    cdef double* row
    cdef double entry
    for j in range(m):
        row = U + <Py_ssize_t>j * stride + j
        entry = row[0]
        for k in range(j):
            work[k] = -U[<Py_ssize_t>k * stride + j]
        loops.combine(j, m - j, stride, U + j, work, row, NULL)
        if not (row[0] > least * entry and entry > 0):
            return False
        entry = 1 / sqrt(row[0])
        for k in range(m - j):
            row[k] *= entry
    return True


cdef void solve_lower_half(const double* U, int m, int stride, double* x) noexcept nogil:
    """Overwrite x with the solution of U'z = x, four unknowns at a time."""
    cdef double[4] solved
    cdef Py_ssize_t i, k, size, j = 0
    while j < m:
        size = min(4, m - j)
        for i in range(size):
            for k in range(i):
                x[j + i] += U[(j + k) * stride + j + i] * solved[k]
            x[j + i] /= U[(j + i) * (stride + 1)]
            solved[i] = -x[j + i]
        if j + size < m:
            loops.combine(size, m - j - size, stride, U + j * stride + j + size, solved, x + j + size, NULL)
        j += size


cdef void solve_upper_half(const double* U, int m, int stride, double* x) noexcept nogil:
    """Overwrite x with the solution of U z = x."""
    cdef double[4] known = [0, 0, 0, 0]
    cdef Py_ssize_t i, k, j, end = m
    while end:
        j = max(end - 4, 0)
        if end < m:
            loops.matvec(end - j, m - end, stride, U + j * stride + end, x + end, known, NULL)
        for i in range(end - 1, j - 1, -1):
            for k in range(i + 1, end):
                known[i - j] += U[i * stride + k] * x[k]
            x[i] = (x[i] - known[i - j]) / U[i * (stride + 1)]
        end = j


cdef void solve_upper(const double* U, int m, int stride, double* x) noexcept nogil:
    """Overwrite x with the solution of U'U z = x."""
    solve_lower_half(U, m, stride, x)
    solve_upper_half(U, m, stride, x)


cdef void drop_column(double* U, int m, int stride, int j) noexcept nogil:
    """Make U the factor of the matrix without row and column j, by plane rotations."""
    cdef Py_ssize_t i, k
    cdef double* upper
    cdef double* lower
    cdef double cosine, sine, length
    for i in range(j + 1):
        memmove(U + i * stride + j, U + i * stride + j + 1, (m - j - 1) * sizeof(double))
    for i in range(j, m - 1):
        upper, lower = U + i * stride, U + (i + 1) * stride
        length = sqrt(upper[i] * upper[i] + lower[i + 1] * lower[i + 1])
        cosine, sine = upper[i] / length, lower[i + 1] / length
        for k in range(i, m - 1):
            upper[k], lower[k] = cosine * upper[k] + sine * lower[k + 1], cosine * lower[k + 1] - sine * upper[k]
