"""An LPCC without its complementarities, in the form that the simplex kernels take."""

from typing import NamedTuple

import numpy as np

from pylcp._input import Matrix, Vector, dense, filled
from pylcp._problems import LPCC


class Relaxation(NamedTuple):
    """Minimise `cost @ v` with `lo <= (v, rows @ v) <= hi`, where v stacks x and y, and `rows` is `[A B; N M]`.

    Pair i holds when index `y[i]` or index `w[i]` is on its lower bound, which is 0 for y and `-q[i]` for w.
    """

    rows: Matrix
    cost: Vector
    lo: Vector
    hi: Vector
    y: np.ndarray
    w: np.ndarray


def relaxation(p: LPCC, *, sparse: bool = False) -> Relaxation:
    n, m, k = len(p.c), len(p.d), len(p.f)
    if sparse:
        from scipy.sparse import block_array, csr_array

        rows = block_array([[csr_array(p.A), csr_array(p.B)], [csr_array(p.N), csr_array(p.M)]], format="csr")
    else:
        rows = np.empty((k + m, n + m))
        rows[:k, :n], rows[:k, n:], rows[k:, :n], rows[k:, n:] = dense(p.A), dense(p.B), dense(p.N), dense(p.M)
    lo = np.concatenate([filled(p.lb, n, -np.inf), np.zeros(m), p.f, -p.q])
    hi = np.concatenate([filled(p.ub, n, np.inf), np.full(2 * m + k, np.inf)])
    return Relaxation(rows, np.concatenate([p.c, p.d]), lo, hi, np.arange(n, n + m), np.arange(n + m + k, len(lo)))
