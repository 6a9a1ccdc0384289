import numpy as np
from numpy.typing import NDArray

from pivot._core.budget import Limits

_Vector = NDArray[np.float64]
_Optional = _Vector | None

def is_definite(P: _Vector, shift: float) -> bool: ...

class QpKernel:
    pivots: int
    factorisations: int
    ran: int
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
    def answer(
        self, weight: float = 1
    ) -> tuple[_Vector, float, _Vector, _Vector, _Vector, _Vector, NDArray[np.int8]]: ...
    def slope(self, dq: _Vector) -> _Vector: ...
