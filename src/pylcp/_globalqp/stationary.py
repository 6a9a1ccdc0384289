"""The LPCCs of Hu's Chapter 4: (4.3) over the stationary points, and (4.9) and (4.11) for boundedness."""

import numpy as np

from pylcp._globalqp.model import Model, inequalities
from pylcp._search.form import Paired


def stationary_points(m: Model) -> Paired:
    """LPCC (4.3), halved to give the QP's own objective. v stacks x, the multipliers, and a 1 for the offset.

    Pair i belongs to inequality i: literal 2i makes it active, and 2i + 1 makes its multiplier zero.
    """
    (C, d), (_, _, A, b, lb, ub), n = inequalities(m.X), m.X, len(m.q)
    low, size = np.flatnonzero(lb > -np.inf), n + len(d) + len(b) + 1
    others = len(d) - len(low)
    rows = np.zeros((others + len(b) + n, size))
    rows[: others + len(b), :n], rows[others + len(b) :, :-1] = (
        np.concatenate([-C[len(low) :], A]),
        np.hstack([m.P, C.T, A.T]),
    )
    lo = np.concatenate([lb, np.zeros(len(d)), np.full(len(b), -np.inf), [1], -d[len(low) :], b, -m.q])
    hi = np.concatenate([ub, np.full(len(d) + len(b), np.inf), [1], np.full(others, np.inf), b, -m.q])
    index = np.column_stack([np.concatenate([low, size + np.arange(others)]), n + np.arange(len(d))]).ravel()
    return Paired(rows, np.concatenate([0.5 * m.q, -0.5 * d, -0.5 * b, [m.offset]]), lo, hi, index)


def descent_rays(m: Model, normal: np.ndarray, copositive: bool) -> Paired:
    """LPCC (4.9), or for a copositive matrix (4.11): minimise -t. The QP is unbounded if and only if t can be positive.

    `normal @ d` is positive for every nonzero direction d of the recession cone. v stacks x, d, and multipliers
    named as in the thesis: xi, lambda, mu, those of the equalities, t and s.
    """
    (C, d), A, b, n = inequalities(m.X), m.X.A, m.X.b, len(m.q)
    k, p = len(d), len(b)
    x, ray, xi, lam, mu, y, v, t, s = np.split(
        np.arange(2 * n + 3 * k + 2 * p + 2), np.cumsum([n, n, k, k, k, p, p, 1])
    )
    size = s[0] + 1
    slack, rise, equal, level, first, second, length = np.split(
        np.arange(2 * k + 2 * p + 2 * n + 1), np.cumsum([k, k, p, p, n, n])
    )
    rows = np.zeros((length[0] + 1, size))
    for where, columns, block in (
        (slack, x, -C), (rise, ray, -C), (equal, x, A), (level, ray, A), (length, ray, normal),
        (first, x, m.P), (first, xi, C.T), (first, y, A.T), (first, t, normal[:, None]),
        (second, ray, m.P), (second, lam, C.T), (second, mu, -C.T), (second, v, A.T), (second, s, normal[:, None]),
    ):  # fmt: skip
        rows[np.ix_(where, columns)] = block
    lo = np.concatenate([np.zeros(size), -d, np.zeros(k), b, np.zeros(p), -m.q, np.zeros(n), [1]])
    hi = np.concatenate([np.full(size + 2 * k, np.inf), lo[size + 2 * k : -1], [np.inf]])
    lo[np.concatenate([x, ray, y, v])] = -np.inf
    pairs = [(xi, slack), (lam, rise), (xi, rise)]
    if copositive:
        hi[np.concatenate([mu, s])] = 0
    else:
        pairs += [(mu, slack), (mu, rise)]
    index = np.concatenate([np.column_stack([columns, size + where]).ravel() for columns, where in pairs])
    return Paired(rows, -np.eye(1, size, t[0])[0], lo, hi, index)
