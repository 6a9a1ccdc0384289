import numpy as np
from numpy.typing import NDArray

from pivot._core.budget import Limits

_Vector = NDArray[np.float64]

class PathKernel:
    theta: float
    pivots: int
    rough: bool
    def __init__(
        self, M: _Vector, q: _Vector, dq: _Vector, lb: _Vector | None = None, ub: _Vector | None = None
    ) -> None: ...
    def start(
        self, theta: float, method: int, tol: float, limits: Limits, state: NDArray[np.int8] | None = None
    ) -> int: ...
    def piece(self, limit: float, limits: Limits) -> tuple[int, _Vector, _Vector, NDArray[np.int8]]: ...
