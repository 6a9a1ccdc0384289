"""What a certificate along a flat direction of a rounded matrix can settle."""

import numpy as np

from pylcp._base.types import Matrix, Vector

#: A direction is in the null space of M, as far as rounded data can tell, if M d is within this of its terms.
_NULL = 1e-6
#: A slope is settled at this many times the square root of the curvature. It allows for a large residual, and
#: still leaves a shortfall of 1e-6 in data of order 1 decided.
_STEEP = 30
#: A relative curvature below this is that of an exactly singular M, along a rounded d.
_EXACTLY_FLAT = 1e-24
#: Any other M has rounded entries, which hide about this much, however little is left by chance.
_ROUNDED_ENTRIES = 5e-17


def may_bend_back(M: Matrix, d: Vector, image: Vector, q: Vector) -> bool:
    """Whether the slope q'd along a flat direction is so slight that the curvature left there could undo it.

    With M = R'R and q = R'y, the slope is as large as the square root of d'M d. So past a condition of 1e15, least
    squares looks like a problem with a ray. `image` is M d, summed exactly.
    """
    terms = abs(M) @ np.abs(d)
    bend = abs(float(d @ image))
    if not bend or (np.abs(image) > _NULL * terms).any():
        return False
    visible = float(bend / (np.abs(d) @ terms))
    hidden = visible if visible < _EXACTLY_FLAT else max(visible, _ROUNDED_ENTRIES)
    return bool(abs(q @ d) <= _STEEP * np.sqrt(hidden) * (np.abs(q) @ np.abs(d)))
