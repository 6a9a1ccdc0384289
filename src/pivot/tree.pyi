from pivot.budget import Limits
from pivot.pool import Pool

class TreeSearch:
    pool: Pool
    def run(self, limits: Limits) -> float | None: ...
    def release(self) -> None: ...
