"""The yardstick of `yardstick.pyx`, which gives the reason for each number, and exact sums to hold against it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pylcp._base.types import Indices, Matrix, Vector

ROUNDOFF = 2e-15
CANCELLATION = 1e2
NOISE = 1e-13
LARGEST_NOISE = 2e-12
DUAL_SHARE = 1e-3
GAP_ROUNDING = 1e-14
CANCELLED = 2e-13
FLAT_SLOPE = 1e-11
FLAT_CURVATURE = 2e-15
DECISIVE = 1e-10
EXCLUDED = 1e3
TILT = 10

#: The least positive double. It keeps a division by an empty sum finite.
TINY = float(np.finfo(float).tiny)

#: Multiplying by this splits a double into halves whose products are exact (Dekker).
_SPLITTER = 2.0**27 + 1
#: A dense matrix is summed this many entries at a time, to bound the memory.
_CHUNK = 500_000


def yardstick(terms: ArrayLike, data: ArrayLike) -> Vector:
    """What the error of a sum is measured against: its terms, as far as data of this size account for them."""
    return np.maximum(np.minimum(terms, CANCELLATION * np.maximum(1.0, data)), TINY)


def noise_floor(coefficients: Vector, unknowns: Vector) -> Vector:
    """What each sum may miss by in any case, from its largest coefficient and the largest unknown."""
    return np.minimum(NOISE * coefficients * np.abs(unknowns).max(initial=0), LARGEST_NOISE)


def is_flat(direction: Vector, bend: Vector, terms: Vector) -> bool:
    """Whether d'M d is no more than rounding, given M d and its terms."""
    size = np.abs(direction)
    return bool(direction @ bend <= FLAT_CURVATURE * (size @ terms) + CANCELLED * (size @ np.abs(bend)))


class Sum(NamedTuple):
    """Sums as `high + low`, with about 32 digits, and their summands added up in absolute value."""

    high: Vector
    low: Vector
    terms: Vector

    @property
    def value(self) -> Vector:
        return self.high + self.low

    def plus(self, other: "Sum") -> "Sum":
        """Knuth's two-sum keeps the rounding error of the leading parts."""
        high = self.high + other.high
        part = high - self.high
        error = (self.high - (high - part)) + (other.high - part)
        return Sum(high, error + self.low + other.low, self.terms + other.terms)

    def less(self, side: Vector) -> Vector:
        return (self.high - side) + self.low


def constant(values: Vector) -> Sum:
    return Sum(values, np.zeros(len(values)), np.abs(values))


def _halves(a: Vector) -> tuple[Vector, Vector]:
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high


def _exact_rows(rows: Indices, a: Vector, b: Vector, count: int) -> Sum:
    """The sums of the products a b by row. Their leading bits share one grid, so adding those rounds nothing."""
    products = a * b
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    errors = ((a_high * b_high - products) + a_high * b_low + a_low * b_high) + a_low * b_low
    terms = np.bincount(rows, np.abs(products), count).astype(float)
    grid = np.ldexp(2.0, np.frexp(terms)[1])[rows]
    leading = (products + grid) - grid
    low = np.bincount(rows, (products - leading) + errors, count).astype(float)
    return Sum(np.bincount(rows, leading, count).astype(float), low, terms)


def exact_product(A: Matrix, x: Vector, tail: Vector | None = None) -> Sum:
    """A (x + tail)"""
    if tail is not None:
        return exact_product(A, x).plus(exact_product(A, tail))
    if not isinstance(A, np.ndarray):
        entries = A.tocoo()
        return _exact_rows(entries.row, entries.data, x[entries.col], A.shape[0])
    if A.shape[1] != len(x):
        raise ValueError(f"a vector has {len(x)} entries, not {A.shape[1]}")
    if A.size > _CHUNK and len(A) > 1:
        halves = (exact_product(half, x) for half in np.array_split(A, 2))
        return Sum(*map(np.concatenate, zip(*halves)))
    rows, columns = np.nonzero((A != 0) & (x != 0))
    return _exact_rows(rows, A[rows, columns], x[columns], len(A))


def exact_dot(a: Vector, b: Vector, tail: Vector | None = None) -> float:
    """a'(b + tail)"""
    return float(exact_product(a[None], b, tail).value[0])
