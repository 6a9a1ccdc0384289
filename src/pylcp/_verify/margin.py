"""Whether the margin of a certificate survives the sums that it takes as zero, wherever a solution could lie."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from pylcp._base.types import Indices, Matrix, Vector
from pylcp._verify.yardstick import EXCLUDED

#: The most steps along the pattern of a matrix, from its data to an unknown.
_MOST_STEPS = 20


class Sizes(NamedTuple):
    """What the data say of the size of each row's sum and of each unknown, with zero for nothing."""

    sums: Vector
    unknowns: Vector
    #: The largest that they suggest for any unknown.
    largest: float


def _least_by(groups: Indices, values: Vector, count: int) -> Vector:
    """The least positive value of each group, or zero."""
    least = np.full(count, np.inf)
    np.minimum.at(least, groups[values > 0], values[values > 0])
    return np.where(least < np.inf, least, 0.0)


def _natural_sizes(A: Matrix, weights: Vector, known: Sizes) -> Vector:
    """The size of each unknown, carried from the data along the rows of A that have a weight.

    An unknown gets the least size at which it would matter in a sum, and a sum that of its least term.
    """
    entries = coo_array(A)
    used = (weights[entries.row] != 0) & (entries.data != 0)
    rows = entries.row[used]
    columns = entries.col[used]
    values = np.abs(entries.data[used])

    sums, unknowns, largest = known
    for _ in range(_MOST_STEPS):
        reached = np.count_nonzero(unknowns) + np.count_nonzero(sums)
        unknowns = np.where(unknowns > 0, unknowns, _least_by(columns, sums[rows] / values, len(unknowns)))
        sums = np.where(sums > 0, sums, _least_by(rows, values * unknowns[columns], len(sums)))
        if np.count_nonzero(unknowns) + np.count_nonzero(sums) == reached:
            return np.minimum(unknowns, largest)
    return np.where(unknowns > 0, np.minimum(unknowns, largest), largest)


def outweighs_noise(margin: float, noise: Vector, A: Matrix, weights: Vector, known: Sizes) -> bool:
    """`noise` is what each unknown's coefficient really is. It is charged far beyond the unknown's natural size."""
    if EXCLUDED * known.largest * noise.sum() < margin:
        return True
    return bool(EXCLUDED * (noise @ _natural_sizes(A, weights, known)) < margin)
