"""The optimality conditions in units of their own, so that a partition does not depend on the caller's."""

from typing import NamedTuple

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.units import own_units
from pylcp._problems import LCP, box


class Scaled(NamedTuple):
    """An LCP whose q is a combination of `forms`. The caller's z is `units` times its own."""

    lcp: LCP
    forms: Vector
    units: Vector


def in_own_units(lcp: LCP, forms: Vector, steps: tuple[float, ...] = (1, 1)) -> Scaled:
    """`steps` are the units of the two parameters."""
    bounds = np.array(box(lcp))
    rows, columns = own_units(lcp.M, forms * np.append(1, steps)[:, None], bounds, symmetric=True)
    lb, ub = bounds / columns
    forms = forms * rows
    return Scaled(LCP(rows[:, None] * lcp.M * columns, forms[0], lb=lb, ub=ub), forms, columns)
