import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def has_cholesky_factor(P: _Array, shift: float) -> bool: ...
def flat_sets(P: _Array, order: int, normal: _Array | None = None) -> list[tuple[int, ...]]: ...
