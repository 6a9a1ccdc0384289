import numpy as np
from numpy.typing import NDArray

from pivot._complementary.lcp import LcpKernel

_Vector = NDArray[np.float64]
_Triple = tuple[float, float, float]

class CellKernel:
    kernel: LcpKernel
    def __init__(self, M: _Vector, forms: _Vector, lb: _Vector | None, ub: _Vector | None) -> None: ...
    def visit(self, state: NDArray[np.int8]) -> _Vector | None: ...
    def polygon(self, b_limit: float, c_limit: float) -> tuple[list[_Triple], list[_Triple | None]]: ...
    def degeneracy(self, a: float, b: float, c: float) -> tuple[list[int], _Vector | None]: ...
