"""What the tests of `verify` share."""

import numpy as np

from pylcp import Status, verify

DECIDED = (Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED)
#: Far above any tolerance, and yet too small to see.
NUDGE = 1e-3


def is_caught(problem, damaged):
    return not verify(problem, damaged).ok


def nudged(value):
    """Copies with one entry each moved a little, either way."""
    for k in range(np.size(value)):
        for step in (-NUDGE, NUDGE):
            moved = np.array(value, float)
            moved.flat[k] += step * max(1, abs(moved.flat[k]))
            yield moved[()]
