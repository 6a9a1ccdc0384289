"""Memory for the kernels, and the checked passage from NumPy arrays to pointers."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport malloc
from libc.string cimport memcpy

from pivot._core.vector cimport loops

cnp.import_array()


cdef void* allocate(size_t size) except NULL:
    cdef void* memory = malloc(size)
    if memory == NULL:
        raise MemoryError(f"cannot allocate a workspace of {size / 1e9:.3g} GB")
    return memory


cdef inline bint plain(object array, int kind) noexcept:
    return (
        cnp.PyArray_Check(array) and cnp.PyArray_TYPE(array) == kind
        and cnp.PyArray_ISCARRAY_RO(array) and cnp.PyArray_ISNOTSWAPPED(array))


cdef Py_ssize_t extent(object array, int axis) except -1:
    if not cnp.PyArray_Check(array) or cnp.PyArray_NDIM(array) <= axis:
        raise ValueError(f"expected an array with at least {axis + 1} dimensions")
    return cnp.PyArray_DIM(array, axis)


cdef void* data(object array, int kind, Py_ssize_t size, str name) except? NULL:
    if array is None:
        return NULL
    if not plain(array, kind) or cnp.PyArray_SIZE(array) != size:
        raise ValueError(f"expected a C-contiguous {name} array of {size} entries")
    return cnp.PyArray_DATA(array)


cdef double* doubles(object array, Py_ssize_t size) except? NULL:
    """The data of a float64 array of exactly `size` entries; NULL for None."""
    return <double*>data(array, cnp.NPY_FLOAT64, size, "float64")


cdef int* ints(object array, Py_ssize_t size) except? NULL:
    return <int*>data(array, cnp.NPY_INT32, size, "int32")


cdef signed char* flags(object array, Py_ssize_t size) except? NULL:
    return <signed char*>data(array, cnp.NPY_INT8, size, "int8")


cdef object new_doubles(const double* source, Py_ssize_t size):
    """A new vector: a copy of `source`, or zeros for NULL."""
    cdef cnp.npy_intp length = size
    if source == NULL:
        return cnp.PyArray_ZEROS(1, &length, cnp.NPY_FLOAT64, 0)
    array = cnp.PyArray_EMPTY(1, &length, cnp.NPY_FLOAT64, 0)
    memcpy(cnp.PyArray_DATA(array), source, size * sizeof(double))
    return array


cdef object new_flags(const signed char* source, Py_ssize_t size, bint boolean=False):
    """A copy as int8, or with `boolean` the mask of its zeros."""
    cdef cnp.npy_intp i, length = size
    array = cnp.PyArray_EMPTY(1, &length, cnp.NPY_BOOL if boolean else cnp.NPY_INT8, 0)
    cdef signed char* target = <signed char*>cnp.PyArray_DATA(array)
    for i in range(length):
        target[i] = source[i] == 0 if boolean else source[i]
    return array


cdef bint all_finite(const double* x, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    if size < 2_000_000_000 and loops.dot(size, x, x) < INFINITY:
        return True
    for i in range(size):
        if not fabs(x[i]) < INFINITY:
            return False
    return True


def is_ready(array, Py_ssize_t rows, Py_ssize_t columns=-2):
    """Whether `array` is a finite, C-contiguous float64 ndarray of this shape. -1 stands for any length."""
    if not cnp.PyArray_CheckExact(array) or not plain(array, cnp.NPY_FLOAT64):
        return False
    if cnp.PyArray_NDIM(array) != (1 if columns == -2 else 2) or (rows >= 0 and cnp.PyArray_DIM(array, 0) != rows):
        return False
    if columns >= 0 and cnp.PyArray_DIM(array, 1) != columns:
        return False
    return all_finite(<double*>cnp.PyArray_DATA(array), cnp.PyArray_SIZE(array))


def are_bounds(lb, ub, Py_ssize_t n):
    """Whether each is None or a float64 vector of length n, and together they leave every entry a finite value."""
    cdef Py_ssize_t i
    for side in (lb, ub):
        if side is not None and not (
            cnp.PyArray_CheckExact(side) and plain(side, cnp.NPY_FLOAT64)
            and cnp.PyArray_NDIM(side) == 1 and cnp.PyArray_DIM(side, 0) == n
        ):
            return False
    cdef double* lo = doubles(lb, n)
    cdef double* hi = doubles(ub, n)
    for i in range(n):
        if (lo != NULL and not lo[i] < INFINITY) or (hi != NULL and not hi[i] > -INFINITY):
            return False
        if lo != NULL and hi != NULL and lo[i] > hi[i]:
            return False
    return True


def is_symmetric(A):
    """Whether a square C-contiguous float64 matrix equals its transpose exactly."""
    cdef Py_ssize_t n = extent(A, 0)
    return symmetric_within(doubles(A, n * n), n, 0)


cdef bint symmetric_within(const double* M, Py_ssize_t n, double tolerance) noexcept nogil:
    """Whether the triangles agree to `tolerance` times the diagonal."""
    cdef Py_ssize_t i, j, tile = 0
    while tile < n:
        for i in range(tile, n):
            for j in range(tile, min(tile + 16, i)):
                if fabs(M[i * n + j] - M[j * n + i]) > tolerance * fabs(M[i * n + i]):
                    return False
        tile += 16
    return True
