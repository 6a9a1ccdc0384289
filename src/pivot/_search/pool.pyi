from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

_Vector = NDArray[np.float64]

class Pool:
    finished: bool
    out_of_memory: bool
    objective: float
    closed: float
    lost: float
    cutoff: float
    bound: float
    nodes: int
    open: int
    point: _Vector | None
    def __init__(self, n: int, gap: float, unit: float, most_bytes: float) -> None: ...
    def allow(self, nodes: int) -> None: ...
    def improve(self, objective: float, point: _Vector) -> None: ...
    def cut_off(self, objective: float) -> None: ...
    def absorb(self, closed: float, lost: float, nodes: int, finished: bool) -> None: ...
    def export(self, count: int) -> list[tuple[float, bytes]]: ...
    def adopt(self, nodes: Iterable[tuple[float, bytes]]) -> None: ...
