"""The theta at which a basis A + theta dA is singular, to its last digit.

A point with a status of its own is only found if it is hit exactly, and a series loses digits as it nears a pole. But
the pole is an eigenvalue of the pencil (A, dA). Rounding splits a multiple eigenvalue widely, by the m-th root of the
precision, yet the mean of the cluster is well conditioned. One step of the two-sided block Rayleigh quotient, with an
exact residual, then squares the error of that mean.
"""

from collections.abc import Iterator
from math import fsum

import numpy as np
from scipy.linalg import schur

from pivot._core.checker import exact_residual
from pylcp._base.types import Dense

#: The most by which rounding may have split one eigenvalue, as a share of its distance from the regular point. This
#: allows for a multiplicity of about seven.
_WIDEST_CLUSTER = 1e-2


def cluster_centers(A: Dense, dA: Dense, estimate: float, error: float, regular: float) -> Iterator[float]:
    """The center of each cluster of eigenvalues within `error` of the estimate, the largest cluster first.

    Eigenvalues that are close but distinct look like a cluster too, so the caller must test each center.
    `regular` is a theta nearby at which the matrix is not singular.
    """
    try:
        yield from _Inverted(A, dA, regular).centers(estimate, error)
    except np.linalg.LinAlgError:
        return


def first_cluster_centers(A: Dense, dA: Dense, blend: float, regular: float) -> Iterator[float]:
    """The same around the first of the eigenvalues that a series from `regular` took for one pole at `blend`."""
    reach = _WIDEST_CLUSTER * abs(blend - regular)
    try:
        inverted = _Inverted(A, dA, regular)
        near = [theta for theta in inverted.singular_points() if abs(theta - blend) <= reach]
        if near:
            first = min(near, key=lambda theta: abs(theta - regular))
            yield from inverted.centers(first.real, reach)
    except np.linalg.LinAlgError:
        return


class _Inverted:
    """The pencil after shift and invert: it is singular at theta if `1 / (shift - theta)` is an eigenvalue of K."""

    def __init__(self, A: Dense, dA: Dense, shift: float) -> None:
        self.A = A
        self.dA = dA
        self.shift = shift
        self.shifted = A + shift * dA
        self.K = np.linalg.solve(self.shifted, dA).astype(float)

    def singular_points(self) -> list[complex]:
        return [self.shift - 1 / complex(eigenvalue) for eigenvalue in np.linalg.eigvals(self.K) if eigenvalue != 0]

    def centers(self, estimate: float, error: float) -> Iterator[float]:
        target = 1 / (self.shift - estimate)
        eigenvalues = np.linalg.eigvals(self.K)
        distances = np.abs(eigenvalues - target)
        widest = _WIDEST_CLUSTER * abs(target)
        beyond = 2 * widest
        for reach in np.unique(distances[distances < beyond])[::-1]:
            cluster = eigenvalues[distances <= reach]
            mean = self.shift - np.mean(1 / cluster).real
            if reach <= widest and abs(mean - estimate) <= error:
                center = self._polished_center(target, 0.5 * (reach + beyond))
                if abs(center - estimate) <= error:
                    yield center
            beyond = reach

    def _polished_center(self, target: float, radius: float) -> float:
        """The mean theta of the eigenvalues of K in this disc."""
        X, T = _invariant_pair(self.K, target, radius)
        V, _ = _invariant_pair(self.K.T, target, radius)
        Y = np.linalg.solve(self.shifted.T, V)
        S = self.shift * np.eye(len(T)) - np.linalg.inv(T)  # so that A X + dA X S = 0, but for rounding
        correction = np.linalg.solve(Y.T @ self.dA @ X, -Y.T @ self._residual(X, S))
        return _mean([*S.diagonal(), *correction.diagonal()], len(S))

    def _residual(self, X: Dense, S: Dense) -> Dense:
        """A X + dA X S, with no error but that of rounding each entry."""
        n, m = X.shape
        both = np.hstack([self.A, self.dA])
        columns = []
        for x, s in zip(X.T, S.T.copy()):
            product = X @ s
            tail = exact_residual(X, -product, s, np.zeros(m))
            columns.append(exact_residual(both, np.zeros(n), np.append(x, product), np.append(np.zeros(n), tail)))
        return np.column_stack(columns)


def _invariant_pair(K: Dense, target: float, radius: float) -> tuple[Dense, Dense]:
    """An orthonormal X and a T with K X = X T, for the eigenvalues in this disc. They are part of a Schur form."""
    T, Z, count = schur(K, sort=lambda real, imaginary: abs(complex(real, imaginary) - target) <= radius)
    if count == 0:
        raise np.linalg.LinAlgError("the cluster has left its disc")
    return Z[:, :count].copy(), T[:count, :count]


def _mean(parts: list[float], count: int) -> float:
    """Their sum over `count`, rounded only once."""
    rough = fsum(parts) / count
    return rough + fsum(parts + [-rough] * count) / count
