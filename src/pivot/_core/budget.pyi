from enum import IntEnum

class Outcome(IntEnum):
    SOLVED = 0
    INFEASIBLE = 1
    UNBOUNDED = 2
    LIMIT = 3
    RAY = 4
    WRONG_CLASS = 5
    STALLED = 6
    INACCURATE = 7
    CUTOFF = 8
    RUNNING = 9

class Limits:
    exhausted: bool
    seconds: float
    seconds_left: float
    iterations_left: int
    def __init__(self, max_iter: int | None = None, time_limit: float | None = None) -> None: ...
    def reraise(self) -> int: ...
    def unmetered(self, max_iter: int | None = None) -> Limits: ...
    def halt(self) -> None: ...
    def spend(self, iterations: int = 1) -> bool: ...
