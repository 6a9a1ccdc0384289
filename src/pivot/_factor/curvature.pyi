import numpy as np
from numpy.typing import NDArray

_Vector = NDArray[np.float64]

def flat_sets(P: _Vector, order: int, normal: _Vector | None = None) -> list[tuple[int, ...]]: ...
