"""Whether a symmetric matrix is convex, judged so that no scaling of the variables changes the answer."""

from enum import Enum

import numpy as np

from pylcp._input import Matrix, dense
from pylcp._tolerances import CONVEX, ROUNDED_CONVEX

#: Up to this many coupled variables, a sparse matrix is factored as a dense one.
_DENSE_UP_TO = 600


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
    if isinstance(P, np.ndarray) or P.shape[0] <= _DENSE_UP_TO:
        return float(np.linalg.eigvalsh(dense(P))[-1])
    from scipy.sparse.linalg import eigsh

    return float(eigsh(P, 1, which="LA", tol=1e-3, v0=np.cos(np.arange(P.shape[0])), return_eigenvectors=False)[0])


def curvature(P: Matrix) -> Curvature:
    n = P.shape[0]
    if exceeds(P, -1e-14):
        return Curvature.DEFINITE
    if exceeds(P, allowance(n)):
        return Curvature.SEMIDEFINITE
    lift = np.full(n, ROUNDED_CONVEX * _largest_eigenvalue(P))
    if isinstance(P, np.ndarray):
        lifted = P + np.diag(lift)
    else:
        from scipy.sparse import diags_array

        lifted = (P + diags_array(lift)).tocsr()
    return Curvature.ROUNDED if lift[0] > 0 and exceeds(lifted, allowance(n)) else Curvature.INDEFINITE
