from pivot._core.budget import Limits
from pivot._search.pool import Pool

class TreeSearch:
    pool: Pool
    def run(self, limits: Limits) -> float | None: ...
    def release(self) -> None: ...
