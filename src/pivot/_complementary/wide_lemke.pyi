import numpy as np
from numpy.typing import NDArray

from pivot._core.budget import Limits

_Vector = NDArray[np.float64]

class WideLemke:
    pivots: int
    def __init__(
        self, M: _Vector, q: _Vector, lb: _Vector, ub: _Vector, row_scale: _Vector, column_scale: _Vector
    ) -> None: ...
    def follow(self, share: float, limits: Limits) -> int: ...
    def point(self) -> tuple[_Vector, _Vector]: ...
    def direction(self) -> _Vector: ...
