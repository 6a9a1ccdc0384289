import numpy as np
from numpy.typing import NDArray

from pivot.pool import Pool
from pivot.tree import TreeSearch

class BoxSearch(TreeSearch):
    def __init__(self, pool: Pool, C: NDArray[np.float64], heuristics: bool) -> None: ...
    def root(self) -> tuple[float, bytes]: ...
