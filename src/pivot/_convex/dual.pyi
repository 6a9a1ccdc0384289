import numpy as np
from numpy.typing import NDArray

from pivot._core.budget import Limits

_Vector = NDArray[np.float64]
_Optional = _Vector | None

class DualKernel:
    definite: bool
    pivots: int
    error: float
    def __init__(self, P: _Vector, G: _Optional = None, A: _Optional = None) -> None: ...
    def solve(
        self,
        q: _Vector,
        h: _Optional,
        b: _Optional,
        lb: _Optional,
        ub: _Optional,
        tol: float,
        limits: Limits,
        state: NDArray[np.int8] | None = None,
    ) -> int: ...
    def answer(self) -> tuple[_Vector, float, _Vector, _Vector, _Vector, _Vector, NDArray[np.int8]]: ...
