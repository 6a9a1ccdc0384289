from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pivot._core.budget import Limits
from pivot._search.pool import Pool

class TreeSearch:
    @property
    def pool(self) -> Pool: ...
    @property
    def leaves(self) -> Sequence[tuple[NDArray[np.integer], NDArray[np.float64], bool]]: ...
    @property
    def ray(self) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None: ...
    def run(self, limits: Limits) -> float | None: ...
    def release(self) -> None: ...
