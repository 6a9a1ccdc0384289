import numpy as np
from numpy.typing import NDArray

_Vector = NDArray[np.float64]

def scales(
    A: _Vector, right: _Vector | None = None, top: _Vector | None = None, other: bool = False
) -> tuple[_Vector, _Vector]: ...
