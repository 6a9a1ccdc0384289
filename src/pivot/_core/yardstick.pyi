from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

_Vector = NDArray[np.float64]

def roundings(x: _Vector, lo: _Vector, hi: _Vector, sizes: _Vector) -> Iterator[_Vector]: ...
