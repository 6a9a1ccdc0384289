"""The errors of rows that the large terms of variables on their bounds would hide, as in `s - t + M y <= M - 5`."""

from typing import NamedTuple

import numpy as np

from pylcp._base.tolerances import FEW_ULPS
from pylcp._base.types import Matrix, Vector
from pylcp._problems import Polyhedron

#: As in the yardstick, a row of small numbers may miss by this many times `tol`.
_CANCELLATION = 1e2
#: A side may be off by this share of its row's terms through rounding alone, if no term of the row is that small.
_ROUNDED_SIDE = 1e-12


class MaskedError(NamedTuple):
    size: float
    is_rounding: bool


def resting_part(X: Polyhedron, x: Vector) -> Vector:
    return np.where((x == X.lb) | (x == X.ub), x, 0.0)


def _least_terms(A: Matrix, x: Vector) -> Vector:
    """The least term of each row, with no variable taken as less than 1."""
    from scipy.sparse import coo_array

    entries = coo_array(A)
    least = np.full(A.shape[0], np.inf)
    np.minimum.at(least, entries.row, np.abs(entries.data) * np.maximum(np.abs(x), 1)[entries.col])
    return least


def masked_error(X: Polyhedron, x: Vector, tol: float) -> MaskedError:
    """Of the rows that miss by more than a few ulps, and by more than their variables off their bounds excuse."""
    resting = resting_part(X, x)
    left = np.concatenate([X.h - X.G @ resting, X.b - X.A @ resting])
    excess = np.concatenate([X.G @ (x - resting), X.A @ (x - resting)]) - left
    errors = np.concatenate([np.maximum(excess[: len(X.h)], 0), np.abs(excess[len(X.h) :])])
    sizes = np.column_stack([np.abs(x - resting), np.abs(x)])
    moving, whole = np.concatenate([abs(X.G) @ sizes, abs(X.A) @ sizes]).T
    terms = whole + np.abs(np.concatenate([X.h, X.b]))
    masked = errors > np.maximum(FEW_ULPS * terms, tol * np.maximum(_CANCELLATION, moving + np.abs(left)))
    if not masked.any():
        return MaskedError(0.0, True)
    least = np.concatenate([_least_terms(X.G, x), _least_terms(X.A, x)])
    rounding = np.minimum(_ROUNDED_SIDE * terms, tol * least)
    return MaskedError(float(errors[masked].max()), bool((errors <= rounding)[masked].all()))
