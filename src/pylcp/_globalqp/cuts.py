"""Second-order cuts: sets of inequalities that some global minimiser does not leave all slack."""

from itertools import combinations
from math import comb
from typing import Any

import numpy as np
from scipy.linalg import null_space

from pivot._factor.curvature import flat_sets
from pylcp._base.input import InputError, square
from pylcp._globalqp.model import Model, inequalities, model_of
from pylcp._problems import QP

#: The most sets of inequalities whose kernels are examined one by one.
_MOST_KERNELS = 3000


def second_order_cuts(
    P: Any,
    G: Any = None,
    h: Any = None,
    A: Any = None,
    b: Any = None,
    lb: Any = None,
    ub: Any = None,
    *,
    order: int = 3,
) -> list[tuple[int, ...]]:
    """Sets of inequalities such that, whatever q is, some global minimiser has an active one in every set.

    They are numbered as in a partition: finite lower bounds, finite upper bounds, then the rows of G. Each set
    comes from up to `order` variables, or inequalities, along which P is not strictly convex. With no constraints
    given, the box is [0, 1].

    Examples
    --------
    >>> second_order_cuts([[-1, 0, 0], [0, 1, 2], [0, 2, 1]])
    [(0, 3), (1, 2, 4, 5)]
    """
    if order not in (1, 2, 3):
        raise InputError(f"order must be 1, 2 or 3, not {order!r}")
    lb, ub = (0, 1) if all(block is None for block in (G, A, lb, ub)) else (lb, ub)
    return cuts_of(model_of(QP(P, np.zeros(square(P, "P").shape[0]), G, h, A, b, lb, ub)), order)


def cuts_of(m: Model, order: int = 3) -> list[tuple[int, ...]]:
    (C, _), A, n, P = inequalities(m.X), m.X.A, len(m.q), np.ascontiguousarray(m.P)
    if not (np.isfinite(m.X.lb) | np.isfinite(m.X.ub)).all() and np.linalg.matrix_rank(np.concatenate([C, A])) < n:
        return []  # along a line that meets no inequality, a flat direction proves nothing
    touched, first_row = [set(np.flatnonzero(column).tolist()) for column in C.T], len(C) - len(m.X.h)
    found: dict[tuple[int, ...], None] = {}

    def add(normal: Any, spared: int, equalities: np.ndarray) -> None:
        blocked = np.count_nonzero(equalities, axis=0).tolist()
        for members in flat_sets(P, order, normal):
            if not any(blocked[j] for j in members):
                found[tuple(sorted(set().union(*(touched[j] for j in members)) - {spared}))] = None

    add(None, -1, A)  # cuts (B) to (D)
    if len(m.X.h) == 1:
        add(C[-1], first_row, A)  # cuts (E): directions along the row leave it as it is
    if len(A) == 1:
        add(A[0], -1, A[:0])
    for size in range(1, order + 1):  # the general family of Section 4.3.1
        if len(m.X.h) + len(A) > 1 and len(C) + len(A) - size < n and comb(len(C), size) <= _MOST_KERNELS:
            for cut in combinations(range(len(C)), size):
                if not any(set(other) <= set(cut) for other in found):
                    Z = null_space(np.concatenate([np.delete(C, cut, axis=0), A]), rcond=1e-14)
                    if Z.size and np.linalg.eigvalsh(Z.T @ P @ Z)[0] <= -1e-10 * np.abs(P).max():
                        found[cut] = None
    return [cut for cut in found if cut]
