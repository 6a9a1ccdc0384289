from enum import IntEnum

class State(IntEnum):
    AT_LOWER = -1
    BASIC = 0
    AT_UPPER = 1
    LOOSE = 2
