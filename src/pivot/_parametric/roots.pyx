"""Guaranteed isolation of the first sign change of a polynomial on [0, 1], by Bernstein subdivision."""

from libc.math cimport INFINITY, fabs

from pivot._core.workspace cimport doubles

import numpy as np

# The rounding of a polynomial's value, relative to the sum of its coefficients.
cdef double ROUNDED_VALUE = 1e-13
# A root is simple if the slope there exceeds this share of that sum.
cdef double SIMPLE_SLOPE = 1e-6

cdef enum:
    HIGHEST_MULTIPLICITY = 5
    NEWTON_STEPS = 8


cdef double value_at(const double* a, double t) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(TERMS - 1, -1, -1):
        total = total * t + a[k]
    return total


cdef double derivative_at(const double* a, int order, double t) noexcept nogil:
    """Divided by the factorial of its order."""
    cdef double[TERMS] shifted
    cdef int i, k
    for k in range(TERMS):
        shifted[k] = a[k]
    for i in range(order + 1):
        for k in range(TERMS - 2, i - 1, -1):
            shifted[k] += t * shifted[k + 1]
    return shifted[order]


cdef double center_of_cluster(const double* a, double root) noexcept nogil:
    """Rounding splits a root of multiplicity m widely, but it is a simple root of the derivative of order m - 1."""
    cdef double t, size = 0
    cdef int k, order, _step
    cdef bint vanishes
    for k in range(TERMS):
        size += fabs(a[k])
    if fabs(derivative_at(a, 1, root)) > SIMPLE_SLOPE * size:
        return root
    for order in range(HIGHEST_MULTIPLICITY - 1, 0, -1):
        t = root
        for _step in range(NEWTON_STEPS):
            t -= derivative_at(a, order, t) / ((order + 1) * derivative_at(a, order + 1, t))
        vanishes = 0 <= t <= 1 and fabs(value_at(a, 0.5 * (t + root))) <= ROUNDED_VALUE * size
        for k in range(order + 1):
            vanishes = vanishes and fabs(derivative_at(a, k, t)) <= ROUNDED_VALUE * size
        if vanishes:
            return t
    return root


cdef double first_below(const double* b, double level, double lo, double width) noexcept nogil:
    """A point at which the polynomial is below `level`, with no earlier dip below twice that; or infinity.

    The polynomial lies within the hull of its Bernstein coefficients b on [lo, lo + width].
    """
    cdef double[TERMS] left
    cdef double[TERMS] right
    cdef int i, k
    cdef double found, least = b[0]
    cdef bint falling = True
    if b[0] < level:
        return lo
    for k in range(1, TERMS):
        least, falling = min(least, b[k]), falling and b[k] <= b[k - 1]
    if not least < 2 * level:
        return INFINITY
    if falling or width < 1e-13:
        return lo + width
    for k in range(TERMS):
        right[k] = b[k]
    for k in range(TERMS):
        left[k] = right[0]
        for i in range(TERMS - 1 - k):
            right[i] = 0.5 * (right[i] + right[i + 1])
    found = first_below(left, level, lo, 0.5 * width)
    return found if found < INFINITY else first_below(right, level, lo + 0.5 * width, 0.5 * width)


cdef double first_descent(const double* a, double noise) noexcept nogil:
    """The root after which the polynomial first falls clearly below -noise; infinity if it never does on [0, 1]."""
    cdef double[TERMS] b
    cdef double lo, hi, step, binomial = 1
    cdef int i, k
    for k in range(TERMS):
        b[k] = a[k] / binomial
        binomial = binomial * (TERMS - 1 - k) / (k + 1)
    for k in range(1, TERMS):
        for i in range(TERMS - 1, k - 1, -1):
            b[i] += b[i - 1]
    lo = hi = first_below(b, -noise, 0, 1)
    if hi == INFINITY:
        return INFINITY
    step = 1e-9
    while lo > 0 and value_at(a, lo) < 0:
        hi, lo, step = lo, max(lo - step, 0.0), 2 * step
    if value_at(a, lo) < 0:
        return 0
    for _ in range(56):
        step = 0.5 * (lo + hi)
        lo, hi = (lo, step) if value_at(a, step) < 0 else (step, hi)
    return center_of_cluster(a, lo)


def first_sign_change(coefficients, double noise):
    """`first_descent` for up to 24 coefficients, the constant first."""
    padded = np.zeros(TERMS)
    padded[:len(coefficients)] = coefficients
    return first_descent(doubles(padded, TERMS), noise)
