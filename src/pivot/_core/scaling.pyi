import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

_Vector = NDArray[np.float64]

def scales(
    A: _Vector | csr_array, right: _Vector | None = None, top: _Vector | None = None, other: bool = False
) -> tuple[_Vector, _Vector]: ...
