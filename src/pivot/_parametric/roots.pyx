"""Guaranteed isolation of the first sign change of a polynomial on [0, 1], by Bernstein subdivision.

A polynomial lies within the hull of its Bernstein coefficients, and de Casteljau's algorithm gives those of each half
of an interval. So no dip is missed, however thin, and a root of even multiplicity is passed.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from pivot._core.workspace cimport doubles

import numpy as np

# The rounding of a polynomial's value, relative to the sum of its coefficients.
cdef double ROUNDED_VALUE = 1e-13
# A root is simple if the slope there exceeds this share of that sum.
cdef double SIMPLE_SLOPE = 1e-6
# An interval this narrow is not halved again, which bounds the depth of the recursion.
cdef double NARROWEST = 1e-13
# The first step back from a negative value in search of one that is not. Each further step is twice as long.
cdef double FIRST_STEP_BACK = 1e-9

cdef enum:
    HIGHEST_MULTIPLICITY = 5  # of a root that is recognised as multiple
    NEWTON_STEPS = 8  # towards the center of such a root
    BISECTIONS = 56  # a few more than the bits of a double


cdef double value_at(const double* coefficients, double t) noexcept nogil:
    """Horner's rule."""
    cdef double total = 0
    cdef int k
    for k in range(TERMS - 1, -1, -1):
        total = total * t + coefficients[k]
    return total


cdef double taylor_term(const double* coefficients, int order, double t) noexcept nogil:
    """The derivative of this order at t, divided by the factorial of the order."""
    cdef double[TERMS] shifted
    cdef int division, k
    memcpy(shifted, coefficients, sizeof(shifted))
    for division in range(order + 1):
        for k in range(TERMS - 2, division - 1, -1):
            shifted[k] += t * shifted[k + 1]
    return shifted[order]


cdef double root_of_derivative(const double* coefficients, int order, double t) noexcept nogil:
    """Newton's method from t."""
    cdef int _step
    for _step in range(NEWTON_STEPS):
        t -= taylor_term(coefficients, order, t) / ((order + 1) * taylor_term(coefficients, order + 1, t))
    return t


cdef bint vanishes_to_order(const double* coefficients, int order, double t, double rounding) noexcept nogil:
    cdef int k
    for k in range(order + 1):
        if not fabs(taylor_term(coefficients, k, t)) <= rounding:
            return False
    return True


cdef double center_of_cluster(const double* coefficients, double root) noexcept nogil:
    """Rounding splits a root of multiplicity m widely, but it is a simple root of the derivative of order m - 1."""
    cdef double center, rounding
    cdef double size = 0
    cdef bint same_root
    cdef int k, order
    for k in range(TERMS):
        size += fabs(coefficients[k])
    if fabs(taylor_term(coefficients, 1, root)) > SIMPLE_SLOPE * size:
        return root
    rounding = ROUNDED_VALUE * size
    for order in range(HIGHEST_MULTIPLICITY - 1, 0, -1):
        center = root_of_derivative(coefficients, order, root)
        same_root = 0 <= center <= 1 and fabs(value_at(coefficients, 0.5 * (center + root))) <= rounding
        if same_root and vanishes_to_order(coefficients, order, center, rounding):
            return center
    return root


cdef inline void to_bernstein(const double* coefficients, double* bernstein) noexcept nogil:
    cdef double binomial = 1
    cdef int i, k
    for k in range(TERMS):
        bernstein[k] = coefficients[k] / binomial
        binomial = binomial * (TERMS - 1 - k) / (k + 1)
    for k in range(1, TERMS):
        for i in range(TERMS - 1, k - 1, -1):
            bernstein[i] += bernstein[i - 1]


cdef inline void subdivide(const double* bernstein, double* left, double* right) noexcept nogil:
    """De Casteljau's algorithm: the Bernstein coefficients on each half of the interval."""
    cdef int i, k
    memcpy(right, bernstein, TERMS * sizeof(double))
    for k in range(TERMS):
        left[k] = right[0]
        for i in range(TERMS - 1 - k):
            right[i] = 0.5 * (right[i] + right[i + 1])


cdef double first_below(const double* bernstein, double level, double lo, double width) noexcept nogil:
    """A point of [lo, lo + width] that is below the negative `level`, with no earlier dip below twice that.

    Infinity if there is none.
    """
    cdef double[TERMS] left
    cdef double[TERMS] right
    cdef double least = bernstein[0]
    cdef bint falling = True
    cdef int k
    if bernstein[0] < level:
        return lo
    for k in range(1, TERMS):
        least = min(least, bernstein[k])
        falling = falling and bernstein[k] <= bernstein[k - 1]
    if not least < 2 * level:
        return INFINITY
    if falling or width < NARROWEST:
        return lo + width
    subdivide(bernstein, left, right)
    cdef double found = first_below(left, level, lo, 0.5 * width)
    if found < INFINITY:
        return found
    return first_below(right, level, lo + 0.5 * width, 0.5 * width)


cdef inline double bisect(const double* coefficients, double lo, double hi) noexcept nogil:
    """The last point that is not negative, between one that is not and one that is."""
    cdef double middle
    cdef int _step
    for _step in range(BISECTIONS):
        middle = 0.5 * (lo + hi)
        if value_at(coefficients, middle) < 0:
            hi = middle
        else:
            lo = middle
    return lo


cdef double root_before(const double* coefficients, double negative) noexcept nogil:
    """The root that leads down to a negative value, or zero if the polynomial starts negative."""
    cdef double lo = negative
    cdef double step = FIRST_STEP_BACK
    while lo > 0 and value_at(coefficients, lo) < 0:
        negative = lo
        lo = max(lo - step, 0.0)
        step *= 2
    if value_at(coefficients, lo) < 0:
        return 0
    return center_of_cluster(coefficients, bisect(coefficients, lo, negative))


cdef double first_descent(const double* coefficients, double noise) noexcept nogil:
    """The root after which the polynomial first falls clearly below -noise; infinity if it never does on [0, 1]."""
    cdef double[TERMS] bernstein
    to_bernstein(coefficients, bernstein)
    cdef double negative = first_below(bernstein, -noise, 0, 1)
    if negative == INFINITY:
        return INFINITY
    return root_before(coefficients, negative)


def first_sign_change(coefficients, double noise):
    """`first_descent` for up to 24 coefficients, the constant first."""
    padded = np.zeros(TERMS)
    padded[:len(coefficients)] = coefficients
    return first_descent(doubles(padded, TERMS), noise)
