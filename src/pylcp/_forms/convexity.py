"""Whether a symmetric matrix is convex, judged so that no scaling of the variables changes the answer."""

from enum import Enum

import numpy as np

from pylcp._base.input import dense
from pylcp._base.tolerances import CONVEX, ROUNDED_CONVEX
from pylcp._base.types import Matrix, Vector

#: Up to this many coupled variables, a sparse matrix is factored as a dense one.
_DENSE_UP_TO = 600
#: With a unit diagonal, an eigenvalue above this is more than floating point could have made of a zero.
DEFINITE = 1e-14
#: A smaller lift would leave P so nearly singular that pivots on it lose their accuracy.
_LEAST_LIFT = 1e-9
#: The largest eigenvalue only scales a tolerance.
_EIGENVALUE_ACCURACY = 1e-3
#: A direction is in the null space of M, as far as rounded data can tell, if M d is within this of its terms.
_NULL = 1e-6
#: A slope is settled at this many times the square root of the curvature. It allows for a large residual.
_STEEP = 10
#: A relative curvature below this is that of an exactly singular M, along a rounded d.
_EXACTLY_FLAT = 1e-24
#: Any other M has rounded entries, which hide about this much, however little is left by chance.
_ROUNDED_ENTRIES = 5e-17


class Curvature(Enum):
    DEFINITE = "positive definite"
    SEMIDEFINITE = "positive semidefinite"
    ROUNDED = "indefinite, but by no more than rounded data would explain"
    INDEFINITE = "indefinite"


def exceeds(P: Matrix, shift: float) -> bool:
    """Whether every eigenvalue of P, scaled to a unit diagonal, is above `-shift`. A zero row counts as 0."""
    diagonal, weight = P.diagonal(), abs(P) @ np.ones(P.shape[0])
    if (diagonal < 0).any() or (weight[diagonal == 0] > 0).any() or (shift <= 0 and (diagonal == 0).any()):
        return False
    if ((2 + shift) * diagonal >= weight).all():
        return True
    kept = np.flatnonzero(weight > diagonal)
    scale, block = diagonal[kept] ** -0.5, P[kept][:, kept]
    try:
        if isinstance(P, np.ndarray) or len(kept) <= _DENSE_UP_TO:
            np.linalg.cholesky(scale[:, None] * dense(block) * scale + shift * np.eye(len(kept)))
            return True
        from scipy.sparse import diags_array, eye_array
        from scipy.sparse.linalg import splu

        block = diags_array(scale) @ block @ diags_array(scale) + shift * eye_array(len(kept))
        factors = splu(block.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except (np.linalg.LinAlgError, RuntimeError):
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())


def allowance(n: int) -> float:
    """The shift that covers floating-point error in a singular matrix of order n."""
    return CONVEX * max(n, 10)


def _largest_eigenvalue(P: Matrix) -> float:
    """That of P scaled to a unit diagonal."""
    diagonal = P.diagonal()
    scale = np.where(diagonal > 0, diagonal, np.inf) ** -0.5
    if isinstance(P, np.ndarray) or P.shape[0] <= _DENSE_UP_TO:
        return float(np.linalg.eigvalsh(scale[:, None] * dense(P) * scale)[-1])
    from scipy.sparse.linalg import eigsh

    unit, start = P * scale[:, None] * scale, np.cos(np.arange(P.shape[0]))
    return float(eigsh(unit, 1, which="LA", tol=_EIGENVALUE_ACCURACY, v0=start, return_eigenvectors=False)[0])


def curvature(P: Matrix) -> Curvature:
    if exceeds(P, -DEFINITE):
        return Curvature.DEFINITE
    if exceeds(P, allowance(P.shape[0])):
        return Curvature.SEMIDEFINITE
    if not exceeds(P, ROUNDED_CONVEX * P.shape[0]):  # no eigenvalue of a rounded P exceeds its order by much
        return Curvature.INDEFINITE
    return Curvature.ROUNDED if exceeds(P, ROUNDED_CONVEX * _largest_eigenvalue(P)) else Curvature.INDEFINITE


def plus_diagonal(P: Matrix, diagonal: Vector) -> Matrix:
    if isinstance(P, np.ndarray):
        return P + np.diag(diagonal)
    from scipy.sparse import diags_array

    return (P + diags_array(diagonal)).tocsr()


def lifted(P: Matrix) -> Matrix:
    """A P that rounding made indefinite, with its diagonal raised by a few times as much as it is short."""
    shift = _LEAST_LIFT
    while shift < 1 and not exceeds(P, 0.5 * shift):
        shift *= 4
    return plus_diagonal(P, shift * P.diagonal())


def may_bend_back(M: Matrix, d: Vector, image: Vector, q: Vector) -> bool:
    """Whether the slope q'd along a flat direction is so slight that the curvature left there could undo it.

    With M = R'R and q = R'y, the slope is as large as the square root of d'M d. So past a condition of 1e15, least
    squares looks like a problem with a ray. `image` is M d, summed exactly.
    """
    terms = abs(M) @ np.abs(d)
    if not d @ image or (np.abs(image) > _NULL * terms).any():
        return False
    left = abs(d @ image) / (np.abs(d) @ terms)
    hidden = left if left < _EXACTLY_FLAT else max(left, _ROUNDED_ENTRIES)
    return bool(abs(q @ d) <= _STEEP * np.sqrt(hidden) * (np.abs(q) @ np.abs(d)))
