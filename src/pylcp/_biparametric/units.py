"""The optimality conditions in units of their own, so that a partition does not depend on the caller's."""

from typing import NamedTuple

import numpy as np

from pylcp._far import FAR_RATIO
from pylcp._input import Vector
from pylcp._problems import LCP, box
from pylcp._tolerances import FEW_ULPS

#: The weight of a side or a bound, beside an entry of the matrix. It only has to settle what the matrix leaves open.
_SIDE_WEIGHT = 1e-3
#: A change along a parameter is never a big-M, so it is trusted more.
_CHANGE_WEIGHT = 3e-2
#: This keeps the normal equations regular where nothing ties a unit down.
_RIDGE = 1e-9
#: After the first fit, each round gives less weight to the entries that it fitted badly: far sides and noise.
_REWEIGHTINGS = 4


class Scaled(NamedTuple):
    """An LCP whose q is a combination of `forms`. The caller's z is `units` times its own."""

    lcp: LCP
    forms: Vector
    units: Vector


def _exponents(M: Vector, forms: Vector, bounds: Vector) -> Vector:
    """The least squares of Curtis and Reid, kept symmetric: an s for each pair, then t for the size of z.

    Scaling adds s_i + s_j to the exponent of an entry of M, s_i - t to that of a form, and -s_i - t to a bound's.
    """
    n = len(M)
    i, j = np.nonzero(np.triu(M))
    form, pair = np.nonzero(np.abs(forms) > FEW_ULPS)
    side, bounded = np.nonzero(np.isfinite(bounds) & (bounds != 0))
    first, second = np.concatenate([i, pair, bounded]), np.append(j, np.full(len(pair) + len(side), n))
    counts = len(i), len(pair), len(side)
    terms = ((first, np.repeat([1, 1, -1], counts)), (second, np.repeat([1, -1, -1], counts)))
    exponents = np.log2(np.abs(np.concatenate([M[i, j], forms[form, pair], bounds[side, bounded]])))
    by_form = np.where(form == 0, _SIDE_WEIGHT, _CHANGE_WEIGHT)
    weights = prior = np.concatenate([np.ones(len(i)), by_form, np.full(len(side), _SIDE_WEIGHT)])
    size = n + 1
    for _ in range(_REWEIGHTINGS + 1):
        normal, right = _RIDGE * np.eye(size), np.zeros(size)
        for rows, signs in terms:
            right -= np.bincount(rows, weights * signs * exponents, size)
            for columns, others in terms:
                normal += np.bincount(rows * size + columns, weights * signs * others, size**2).reshape(size, size)
        shifts = np.linalg.solve(normal, right)
        misfit = exponents + sum(signs * shifts[rows] for rows, signs in terms)
        if np.abs(misfit).max(initial=0) < 0.5 * np.log2(FAR_RATIO):
            break
        weights = prior / (1 + misfit**2)
    return shifts.astype(float)


def in_own_units(lcp: LCP, forms: Vector, steps: tuple[float, ...] = (1, 1)) -> Scaled:
    """All units are powers of two, so nothing is rounded. `steps` are the units of the two parameters."""
    n, bounds = len(lcp.q), np.array(box(lcp))
    powers = np.exp2(np.round(_exponents(lcp.M, forms * np.append(1, steps)[:, None], bounds)))
    scale, size = powers[:n], powers[n]
    lb, ub = bounds / (scale * size)
    forms = forms * (scale / size)
    return Scaled(LCP(lcp.M * scale * scale[:, None], forms[0], lb=lb, ub=ub), forms, scale * size)
