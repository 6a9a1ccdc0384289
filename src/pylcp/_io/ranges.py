"""Rows with a side at each end, as files hold them."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from pylcp._base.types import Matrix, Sparse, Vector


class Rows(NamedTuple):
    """`G x <= h` and `A x = b`, in the order in which a problem takes them. A block with no rows is None."""

    G: Sparse | None
    h: Vector | None
    A: Sparse | None
    b: Vector | None


def split_ranges(coefficients: Matrix, lo: Vector, hi: Vector) -> Rows:
    """`lo <= coefficients @ x <= hi` as an equality where the sides agree, and elsewhere a row for each finite side."""
    ranged = csr_array(coefficients)
    equal = np.flatnonzero(lo == hi)
    upper = np.flatnonzero((lo != hi) & (hi < np.inf))
    lower = np.flatnonzero((lo != hi) & (lo > -np.inf))
    G = h = A = b = None
    if len(upper) or len(lower):
        G = vstack([ranged[upper], -ranged[lower]], format="csr")
        h = np.concatenate([hi[upper], -lo[lower]])
    if len(equal):
        A = ranged[equal]
        b = hi[equal]
    return Rows(G, h, A, b)
