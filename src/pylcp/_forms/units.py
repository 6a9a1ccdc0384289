"""The units that an LCP's own data suggest, so that what is built from it does not depend on the caller's.

This is the scaling of Curtis and Reid: least squares on the exponents of the entries. Sides and bounds take part too,
and those that fit badly lose their weight. Every unit is a power of two, so scaling rounds nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pylcp._base.tolerances import FEW_ULPS
from pylcp._base.types import Vector
from pylcp._forms.far import FAR_RATIO

#: The weight of a side or a bound, beside an entry of the matrix. It only has to settle what the matrix leaves open.
_SIDE_WEIGHT = 1e-3
#: A side that cuts off the origin is never a big-M, nor is a change along a parameter, so those are trusted more.
_FORCING_WEIGHT = 3e-2
#: This keeps the normal equations regular where nothing ties a unit down.
_RIDGE = 1e-9
#: After the first fit, each round gives less weight to the entries that it fitted badly: far sides and noise.
_REWEIGHTINGS = 4
#: Sizes within this ratio cost no accuracy that matters.
_EVEN = 2e3


class Units(NamedTuple):
    """The scaled LCP has `rows * w` for its w, and `z / columns` for its z."""

    rows: Vector
    columns: Vector


class _Entries(NamedTuple):
    """Scaling takes the exponent of each to `exponents + shifts[first] + sign * shifts[second]`."""

    exponents: Vector
    first: NDArray[np.intp]
    second: NDArray[np.intp]
    sign: int
    weights: Vector

    def misfit(self, shifts: Vector) -> Vector:
        return self.exponents + shifts[self.first] + self.sign * shifts[self.second]


def _least_squares(groups: list[_Entries], size: int) -> Vector:
    normal = _RIDGE * np.eye(size)
    right = np.zeros(size)
    for group in groups:
        terms = (group.first, 1), (group.second, group.sign)
        for rows, sign in terms:
            right -= sign * np.bincount(rows, group.weights * group.exponents, size)
            for columns, other_sign in terms:
                normal += (
                    sign * other_sign * np.bincount(rows * size + columns, group.weights, size**2).reshape(size, -1)
                )
    return np.linalg.solve(normal, right).astype(float)


def _robust_fit(groups: list[_Entries], size: int) -> Vector:
    """Iteratively reweighted least squares, with Cauchy's weights."""
    shifts = _least_squares(groups, size)
    for _ in range(_REWEIGHTINGS):
        if all(np.abs(group.misfit(shifts)).max(initial=0) < 0.5 * np.log2(FAR_RATIO) for group in groups):
            break
        reweighted = [group._replace(weights=group.weights / (1 + group.misfit(shifts) ** 2)) for group in groups]
        shifts = _least_squares(reweighted, size)
    return shifts


def is_even(magnitudes: Vector, forms: Vector) -> bool:
    """Whether the rows and columns of |M| and of the sides have like sizes, so that a fit would gain nothing."""
    sides = np.abs(forms).max(axis=0, initial=0)
    rows = magnitudes.max(axis=1, initial=0)
    columns = magnitudes.max(axis=0, initial=0)
    overall = magnitudes.diagonal().max(initial=0), sides.max(initial=0)
    sizes = np.concatenate([np.where(rows > 0, rows, sides), columns, overall])
    return bool(sizes.max() <= _EVEN * sizes.min(where=sizes > 0, initial=np.inf))


def own_units(M: Vector, forms: Vector, bounds: Vector, symmetric: bool) -> Units:
    """`forms` has q and then its changes as rows, and `bounds` has lb and ub.

    With `symmetric`, rows and columns get the same scales but for one factor, which keeps a monotone LCP monotone.
    """
    n = len(M)
    first_column = 0 if symmetric else n  # the shifts are those of the rows, of the columns, and of the size of z
    size_of_z = first_column + n

    row, column = np.nonzero(np.triu(M) if symmetric else M)
    matrix = _Entries(np.log2(np.abs(M[row, column])), row, first_column + column, 1, np.ones(len(row)))

    lb, ub = bounds
    forcing = np.where(forms[0] < 0, ub == np.inf, lb == -np.inf)
    form, row = np.nonzero(np.abs(forms) > FEW_ULPS)
    weights = np.where((form > 0) | forcing[row], _FORCING_WEIGHT, _SIDE_WEIGHT)
    sides = _Entries(np.log2(np.abs(forms[form, row])), row, np.full(len(row), size_of_z), -1, weights)

    side, column = np.nonzero(np.isfinite(bounds) & (bounds != 0))
    inverses = -np.log2(np.abs(bounds[side, column]))
    weights = np.where(np.array([lb > FEW_ULPS, ub < -FEW_ULPS])[side, column], _FORCING_WEIGHT, _SIDE_WEIGHT)
    limits = _Entries(inverses, first_column + column, np.full(len(column), size_of_z), 1, weights)

    powers = np.exp2(np.round(_robust_fit([matrix, sides, limits], size_of_z + 1)))
    return Units(powers[:n] / powers[size_of_z], powers[first_column:size_of_z] * powers[size_of_z])
