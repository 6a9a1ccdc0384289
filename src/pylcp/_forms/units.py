"""The units that an LCP's own data suggest, so that what is built from it does not depend on the caller's.

This is the method of Curtis and Reid, "On the automatic scaling of matrices for Gaussian elimination": least squares on
the exponents of the entries. Sides and bounds take part too, and those that fit badly lose their weight. Every unit is
a power of two, so scaling rounds nothing.
"""

from typing import NamedTuple

import numpy as np

from pylcp._base.tolerances import FEW_ULPS
from pylcp._base.types import Dense, Indices, Vector
from pylcp._forms.far import FAR_RATIO

#: The weight of a side or a bound, beside an entry of the matrix. It only has to settle what the matrix leaves open.
_SIDE_WEIGHT = 1e-3
#: A side that cuts off the origin is never a big-M, nor is a change along a parameter, so those are trusted more.
_FORCING_WEIGHT = 3e-2
#: This keeps the normal equations regular where nothing ties a unit down.
_RIDGE = 1e-9
#: After the first fit, each round gives less weight to the entries that it fitted badly: far sides and noise.
_REWEIGHTINGS = 4
#: If every exponent is fitted this well, no two entries are as far apart as a far side is from a near one.
_GOOD_FIT = 0.5 * np.log2(FAR_RATIO)
#: Sizes within this ratio cost no accuracy that matters.
_EVEN = 2e3


class Units(NamedTuple):
    """The scaled LCP has `rows * w` for its w, and `z / columns` for its z."""

    rows: Vector
    columns: Vector

    @classmethod
    def ones(cls, n: int) -> "Units":
        """The units that change nothing."""
        return cls(np.ones(n), np.ones(n))


class _Shifts(NamedTuple):
    """The unknowns of the fit are exponents: those of the rows from 0, those of the columns, and the size of z."""

    first_column: int
    size_of_z: int


class _Entries(NamedTuple):
    """Scaling takes the exponent of each to `exponents + shifts[first] + sign * shifts[second]`."""

    exponents: Vector
    first: Indices
    second: Indices
    sign: int
    weights: Vector

    def misfit(self, shifts: Vector) -> Vector:
        return self.exponents + shifts[self.first] + self.sign * shifts[self.second]

    def reweighted(self, shifts: Vector) -> "_Entries":
        """With Cauchy's weights for this fit."""
        return self._replace(weights=self.weights / (1 + self.misfit(shifts) ** 2))


def _matrix_entries(M: Dense, places: _Shifts) -> _Entries:
    row, column = np.nonzero(M)
    exponents = np.log2(np.abs(M[row, column]))
    return _Entries(exponents, row, places.first_column + column, 1, np.ones(len(row)))


def _side_entries(forms: Dense, bounds: Dense, places: _Shifts) -> _Entries:
    lb, ub = bounds
    cuts_off_origin = np.where(forms[0] < 0, ub == np.inf, lb == -np.inf)
    form, row = np.nonzero(np.abs(forms) > FEW_ULPS)
    exponents = np.log2(np.abs(forms[form, row]))
    weights = np.where((form > 0) | cuts_off_origin[row], _FORCING_WEIGHT, _SIDE_WEIGHT)
    return _Entries(exponents, row, np.full(len(row), places.size_of_z), -1, weights)


def _bound_entries(bounds: Dense, places: _Shifts) -> _Entries:
    """A bound is divided by its column's unit, so it is its inverse that scales like an entry."""
    lb, ub = bounds
    cuts_off_origin = np.array([lb > FEW_ULPS, ub < -FEW_ULPS])
    side, column = np.nonzero(np.isfinite(bounds) & (bounds != 0))
    exponents = -np.log2(np.abs(bounds[side, column]))
    weights = np.where(cuts_off_origin[side, column], _FORCING_WEIGHT, _SIDE_WEIGHT)
    return _Entries(exponents, places.first_column + column, np.full(len(column), places.size_of_z), 1, weights)


def _least_squares(groups: list[_Entries], size: int) -> Vector:
    """The shifts with the least weighted misfit, from the normal equations."""
    normal = _RIDGE * np.eye(size)
    right = np.zeros(size)
    for group in groups:
        terms = [(group.first, 1), (group.second, group.sign)]
        for rows, row_sign in terms:
            right -= row_sign * np.bincount(rows, group.weights * group.exponents, size)
            for columns, column_sign in terms:
                sums = np.bincount(rows * size + columns, group.weights, size**2)
                normal += row_sign * column_sign * sums.reshape(size, size)
    return np.linalg.solve(normal, right).astype(float)


def _robust_fit(groups: list[_Entries], size: int) -> Vector:
    """Iteratively reweighted least squares."""
    shifts = _least_squares(groups, size)
    for _ in range(_REWEIGHTINGS):
        if all(np.abs(group.misfit(shifts)).max(initial=0) < _GOOD_FIT for group in groups):
            break
        shifts = _least_squares([group.reweighted(shifts) for group in groups], size)
    return shifts


def is_even(magnitudes: Dense, forms: Dense) -> bool:
    """Whether the rows and columns of |M| and of the sides have like sizes, so that a fit would gain nothing."""
    sides = np.abs(forms).max(axis=0, initial=0)
    rows = magnitudes.max(axis=1, initial=0)
    columns = magnitudes.max(axis=0, initial=0)
    overall = [magnitudes.diagonal().max(initial=0), sides.max(initial=0)]
    sizes = np.concatenate([np.where(rows > 0, rows, sides), columns, overall])
    return bool(sizes.max() <= _EVEN * sizes.min(where=sizes > 0, initial=np.inf))


def own_units(M: Dense, forms: Dense, bounds: Dense, symmetric: bool) -> Units:
    """`forms` has q and then its changes as rows, and `bounds` has lb and ub.

    With `symmetric`, rows and columns get the same scales but for one factor, which keeps a monotone LCP monotone.
    """
    n = len(M)
    first_column = 0 if symmetric else n
    places = _Shifts(first_column, size_of_z=first_column + n)
    groups = [
        _matrix_entries(np.triu(M) if symmetric else M, places),
        _side_entries(forms, bounds, places),
        _bound_entries(bounds, places),
    ]
    powers = np.exp2(np.round(_robust_fit(groups, places.size_of_z + 1)))
    size_of_z = powers[places.size_of_z]
    return Units(powers[:n] / size_of_z, powers[first_column : first_column + n] * size_of_z)
