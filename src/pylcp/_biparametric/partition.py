"""The optimal partition from one optimal basis.

The paper reads the partition from a maximally complementary solution, which an interior-point method gives. A basic
solution is one such unless some of its conditions vanish. Then a small LP finds which of those can be made positive.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from pivot._convex.simplex import SimplexKernel
from pivot._core.budget import Limits, Outcome
from pylcp._base.states import AT_LOWER, AT_UPPER, BASIC, LOOSE
from pylcp._base.types import Dense, Mask, States
from pylcp._problems import Constrained, polyhedron

#: A pair of the optimality conditions, and the side of its z that is meant: `AT_LOWER` or `AT_UPPER`.
Condition: TypeAlias = tuple[int, int]

_B, _N, _T = b"BNT"
_OPPOSITE = {_B: _N, _N: _B}

#: A sum of tableau entries that cancels to this share of its terms is zero.
_CANCELLED = 1e-8
#: With a unit diagonal, an eigenvalue up to this is zero.
_FLAT = 1e-7
#: An entry of an eigenvector is noise below this share of the largest.
_EIGENVECTOR_NOISE = 1e-9
#: At the LP's optimum each u + v is 0 or at least 1, and one of the two is zero. This lies safely between.
_POSITIVE = 0.25
#: A row of zeros is divided by this in place of its norm.
_LEAST_NORM = 1e-300


class Undecided(Exception):
    """A subproblem's answer failed its check."""


class Inequalities:
    """Those that have a letter, in its order: finite lower bounds, finite upper bounds, and rows of G.

    Each is one side of one pair of the optimality conditions. For a bound the pair's z is the variable, so the bound
    is active where z rests on it. For a row z is the multiplier, so the row is active where z is basic.
    """

    def __init__(self, problem: Constrained) -> None:
        X = polyhedron(problem)
        lower = np.flatnonzero(X.lb > -np.inf)
        upper = np.flatnonzero(X.ub < np.inf)
        rows = problem.n + np.arange(len(X.h))
        counts = len(lower), len(upper), len(rows)
        self.pairs = np.concatenate([lower, upper, rows])
        self.sides = np.repeat([AT_LOWER, AT_UPPER, AT_LOWER], counts)
        self.active_states = np.repeat([AT_LOWER, AT_UPPER, BASIC], counts)
        self._fixed = np.concatenate([X.lb == X.ub, np.zeros(len(rows), bool)])[self.pairs]
        self._places = {condition: k for k, condition in enumerate(zip(self.pairs.tolist(), self.sides.tolist()))}

    def strict_letters(self, state: States) -> bytes:
        """The partition wherever no condition of this basis vanishes."""
        active = (state[self.pairs] == self.active_states) | self._fixed
        return np.where(active, _N, _B).astype(np.uint8).tobytes()

    def partition(self, strict: bytes, state: States, vanishing: list[Condition], block: Dense | None) -> str:
        """The partition at a point, from the basis's `strict_letters` and the kernel's `degeneracy` there.

        The condition of a loose variable is that its w vanishes, which speaks of neither of its bounds.
        """
        letters = bytearray(strict)
        places = self._places
        if block is None:  # it is definite, so no other solution differs in these conditions
            for condition in vanishing:
                if condition in places and state[condition[0]] != LOOSE:
                    letters[places[condition]] = _T
            return letters.decode()

        loose = state[[pair for pair, _ in vanishing]] == LOOSE
        support = _maximal_support(block, loose)
        for condition, keeps_letter, changes_letter in zip(vanishing, support.basic | loose, support.nonbasic):
            if condition in places and not keeps_letter:
                place = places[condition]
                letters[place] = _OPPOSITE[letters[place]] if changes_letter else _T
        return letters.decode()


class _Support(NamedTuple):
    """By vanishing condition: whether some solution has its basic variable positive, and its nonbasic one."""

    basic: Mask
    nonbasic: Mask


def _maximal_support(M: Dense, loose: Mask) -> _Support:
    """The support of a maximally complementary solution of 0 <= v ⊥ u = M v >= 0, for a monotone M.

    A `loose` v is free, and its u must vanish.
    """
    none = np.zeros(len(M), bool)
    if not M.any():
        return _Support(basic=none, nonbasic=~none)
    flat = _flat_directions(M)
    if not flat.size:
        return _Support(basic=none, nonbasic=none)
    image = _unless_cancelled(M @ flat, np.abs(M) @ np.abs(flat))
    return _support_in_cone(_with_unit_rows(image), _with_unit_rows(flat), loose)


def _flat_directions(M: Dense) -> Dense:
    """Columns that span the v with v'Mv = 0. As M is monotone, those are the null space of M + M'."""
    symmetric = _unless_cancelled(M + M.T, np.abs(M) + np.abs(M.T))
    curved = symmetric.diagonal() > 0
    scale = np.sqrt(np.where(curved, symmetric.diagonal(), np.inf))
    values, vectors = np.linalg.eigh(symmetric / scale / scale[:, None])
    flat = vectors[:, values <= _FLAT] / np.where(curved, scale, 1)[:, None]
    flat[np.abs(flat) < _EIGENVECTOR_NOISE * np.abs(flat).max(axis=0)] = 0
    return flat


def _support_in_cone(U: Dense, V: Dense, loose: Mask) -> _Support:
    """Which entries can be positive in the cone of u = U a >= 0 and v = V a >= 0.

    The LP maximises the sum of t <= min(1, u + v). In a cone, each t that can be positive reaches 1.
    """
    size, dimension = V.shape
    signed = ~loose[:, None]
    no_t = np.zeros((size, size))
    rows = np.block([[V * signed, no_t], [U, no_t], [(U + V) * signed, -np.eye(size)]])
    cost = np.concatenate([np.zeros(dimension), -np.ones(size)])
    # The bounds are those of a, of t, and of the three blocks of rows.
    unlimited = np.full(size, np.inf)
    lo = np.concatenate([np.full(dimension, -np.inf), np.zeros(4 * size)])
    hi = np.concatenate([np.full(dimension, np.inf), np.ones(size), unlimited, np.where(loose, 0, np.inf), unlimited])
    lp = SimplexKernel(rows, cost, lo, hi)
    if lp.solve(Limits()) != Outcome.SOLVED:
        raise Undecided
    a = lp.x[:dimension]
    return _Support(basic=U @ a > _POSITIVE, nonbasic=V @ a > _POSITIVE)


def _unless_cancelled(sums: Dense, terms: Dense) -> Dense:
    return np.where(np.abs(sums) > _CANCELLED * terms, sums, 0.0)


def _with_unit_rows(A: Dense) -> Dense:
    return A / np.maximum(np.abs(A).max(axis=1), _LEAST_NORM)[:, None]
