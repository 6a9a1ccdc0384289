"""A change of origin, which takes large numbers that cancel out of a problem's rows."""

import numpy as np

from pivot._core.checker import exact_residual
from pylcp._base.types import Matrix, Vector
from pylcp._problems import Polyhedron


def polyhedron_about(X: Polyhedron, origin: Vector) -> Polyhedron:
    """The polyhedron of the steps x - origin."""
    h = exact_residual(X.G, X.h, -origin, 0 * origin)
    b = exact_residual(X.A, X.b, -origin, 0 * origin)
    return Polyhedron(X.G, h, X.A, b, X.lb - origin, X.ub - origin)


def gradient_at(P: Matrix, q: Vector, origin: Vector) -> Vector:
    """The linear term of the objective in x - origin."""
    return exact_residual(P, q, origin, 0 * origin)


def point_after(X: Polyhedron, origin: Vector, step: Vector) -> Vector:
    """origin + step, exactly on each bound that the step reaches."""
    return np.where(step <= X.lb - origin, X.lb, np.where(step >= X.ub - origin, X.ub, step + origin))
