"""The solution that a basis of an LCP stands for. `verify` shares this, so it needs no kernel."""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

from pylcp._base.input import dense
from pylcp._base.states import AT_LOWER, AT_UPPER, BASIC
from pylcp._base.types import Dense, States, Vector
from pylcp._forms.units import Units
from pylcp._problems import LCP, ParametricLCP, box

#: Degenerate zeros come out as noise. Each of these thresholds, relative to the largest entry, is tried in turn.
_ROUNDINGS = (1e-15, 1e-13, 0, 1e-11)
#: The rounds of equilibration. Each takes the square root of what is left of the unevenness.
_EQUILIBRATIONS = 3
#: One solve, and two steps of iterative refinement.
_SOLVES = 3


def resting(problem: LCP | ParametricLCP, state: States) -> Vector:
    """The nonbasic z of these states, and zero for the basic ones."""
    lb, ub = box(problem)
    return np.where(state == AT_LOWER, lb, np.where(state == AT_UPPER, ub, 0.0))


def roundings_of(z: Vector, lb: Vector, ub: Vector, sizes: Vector) -> Iterator[Vector]:
    """z within its bounds, cleared of noise by each threshold in turn. Each entry's noise is relative to its size."""
    above = z - lb
    below = ub - z
    for rounding in _ROUNDINGS:
        noise = rounding * sizes
        cleared = np.where(np.abs(z) <= noise, np.clip(0, lb, ub), z)
        cleared = np.where(below <= noise, ub, cleared)
        yield np.where((above <= noise) & (above <= below), lb, cleared)


def equilibrate(block: Dense) -> Units:
    """Ruiz's scaling, which brings the largest entry of each row and column near 1."""
    entries = np.abs(block)
    rows, columns = Units.ones(len(block))
    for _ in range(_EQUILIBRATIONS):
        sizes = entries * rows[:, None] * columns
        rows = rows / np.sqrt(sizes.max(axis=1))
        columns = columns / np.sqrt(sizes.max(axis=0))
    return Units(rows, columns)


def basic_solutions(problem: LCP, state: States) -> Iterator[Vector]:
    """The z of these states, cleared of noise by each threshold in turn. A singular basis may give none."""
    basic = np.flatnonzero(state == BASIC)
    z = resting(problem, state)
    sizes = np.zeros(len(z))
    if len(basic):
        equations = dense(problem.M)[basic]
        sides = problem.q[basic]
        block = equations[:, basic]
        with warnings.catch_warnings(action="ignore", category=LinAlgWarning), np.errstate(all="ignore"):
            rows, columns = equilibrate(block)
            factors = lu_factor(block * rows[:, None] * columns, check_finite=False)
            for _ in range(_SOLVES):
                z[basic] -= columns * lu_solve(factors, rows * (equations @ z + sides), check_finite=False)
            sizes[basic] = max(np.abs(z[basic] / columns).max(), np.abs(rows * sides).max()) * columns
    if np.isfinite(z).all():
        yield from roundings_of(z, *box(problem), sizes)
