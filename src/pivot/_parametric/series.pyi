from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from pivot._core.budget import Limits

_Vector = NDArray[np.float64]

class Ending(IntEnum):
    REACHED = 0
    ROOT = 1
    POLE = 2
    INVALID = 3
    HALTED = 4

class SeriesKernel:
    blocker: int
    side: int
    slowed: bool
    factorisations: int
    def __init__(
        self, M: _Vector, dM: _Vector, q: _Vector, dq: _Vector, lb: _Vector, ub: _Vector, r: _Vector, c: _Vector
    ) -> None: ...
    def follow(self, state: NDArray[np.int8], theta: float, limit: float, limits: Limits) -> tuple[float, int]: ...
    def point(self, state: NDArray[np.int8], theta: float) -> _Vector | None: ...
    def distance_to_singularity(self, state: NDArray[np.int8], theta: float) -> float: ...
    def holds_at(self, state: NDArray[np.int8], theta: float, tol: float) -> bool: ...
