"""A change of origin, which takes large numbers that cancel out of a problem's rows."""

import numpy as np

from pivot._core.checker import exact_residual
from pylcp._base.types import Matrix, Vector
from pylcp._problems import Polyhedron


def polyhedron_about(X: Polyhedron, origin: Vector) -> Polyhedron:
    """The polyhedron of the steps x - origin. Its sides are summed exactly, and rounded once."""
    no_tail = np.zeros(len(origin))
    h = exact_residual(X.G, X.h, -origin, no_tail)
    b = exact_residual(X.A, X.b, -origin, no_tail)
    return Polyhedron(X.G, h, X.A, b, X.lb - origin, X.ub - origin)


def gradient_at(P: Matrix, q: Vector, origin: Vector) -> Vector:
    """The linear term of the objective in x - origin."""
    return exact_residual(P, q, origin, np.zeros(len(origin)))


def point_after(X: Polyhedron, origin: Vector, step: Vector) -> Vector:
    """origin + step, exactly on each bound that the step reaches."""
    x = np.where(step >= X.ub - origin, X.ub, step + origin)
    return np.where(step <= X.lb - origin, X.lb, x)
