"""Cholesky factors of the small matrices of a search, where most attempts fail early and a library call costs more."""

from libc.math cimport sqrt

from pivot.vector cimport loops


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


cdef void solve_upper(const double* U, int m, int stride, double* x) noexcept nogil:
    """Overwrite x with the solution of U'U z = x."""
    cdef Py_ssize_t j
    for j in range(m):
        x[j] /= U[j * stride + j]
        loops.axpy(m - j - 1, -x[j], U + j * stride + j + 1, x + j + 1)
    for j in range(m - 1, -1, -1):
        x[j] = (x[j] - loops.dot(m - j - 1, U + j * stride + j + 1, x + j + 1)) / U[j * stride + j]
