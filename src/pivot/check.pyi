import numpy as np
from numpy.typing import NDArray

_Vector = NDArray[np.float64]

def residual(M: _Vector, q: _Vector, lb: _Vector | None, ub: _Vector | None, z: _Vector) -> float: ...
