"""The scales of a matrix that is handed to HiGHS.

These are not those of the kernel `scaling`, because they have another aim. A tableau keeps every entry and needs pivots
of order 1, so the kernel brings the largest entry of each row and column to 1 and lets the least fall where it may.
HiGHS drops small entries, and then solves another problem. So here the least entry counts as much as the largest.
With the kernel's scales, even times a common factor, more LPs with a big-M in the matrix stay undecided.
"""

import numpy as np

from pylcp._base.types import Indices, Sparse, Vector

#: Passes over the rows and the columns. The exponents are rounded to whole numbers, so they need not converge.
_SWEEPS = 6


def _centring_shifts(exponents: Vector, lines: Indices, count: int, widest_bits: float) -> Vector:
    """For each of `count` rows or columns, what to add to its exponents to put zero midway between their extremes."""
    most = np.full(count, -np.inf)
    least = np.full(count, np.inf)
    np.maximum.at(most, lines, exponents)
    np.minimum.at(least, lines, exponents)
    used = most > -np.inf
    least = np.maximum(least, most - widest_bits)
    shifts = np.zeros(count)
    shifts[used] = -0.5 * (most[used] + least[used])
    return shifts


def midrange_scales(A: Sparse, widest: float) -> tuple[Vector, Vector]:
    """Powers of two that divide each row and each column by the geometric mean of its largest and its least entry.

    An entry more than `widest` times below the largest may be mere noise, and drags the scale no further than that.
    """
    m, n = A.shape
    entries = A.tocoo()
    exponents = np.log2(np.abs(entries.data))
    widest_bits = np.log2(widest)
    column_shifts = np.zeros(n)
    for _ in range(_SWEEPS):
        row_shifts = _centring_shifts(exponents + column_shifts[entries.col], entries.row, m, widest_bits)
        column_shifts = _centring_shifts(exponents + row_shifts[entries.row], entries.col, n, widest_bits)
    return np.exp2(np.round(row_shifts)), np.exp2(np.round(column_shifts))
