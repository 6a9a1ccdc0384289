import numpy as np
from numpy.typing import NDArray

from pivot._convex.quadratic import QpKernel
from pivot._core.budget import Limits

_Vector = NDArray[np.float64]
_Optional = _Vector | None

def meet_ellipsoid(
    kernel: QpKernel,
    c: _Vector,
    center: _Optional,
    d: float,
    h: _Optional,
    b: _Optional,
    lb: _Optional,
    ub: _Optional,
    tol: float,
    limits: Limits,
) -> tuple[int, float]: ...
