"""Problems whose data move linearly with one parameter, or with two. The direction in which X moves is called dX."""

from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from pylcp._base.input import InputError, matrix, quadratic_form, span, vector
from pylcp._base.public import public
from pylcp._base.tolerances import ROUNDED_THETA
from pylcp._base.types import Interval, Matrix, MatrixLike, Vector
from pylcp._problems.base import Problem
from pylcp._problems.constraints import Constrained
from pylcp._problems.lcp import LCP
from pylcp._problems.programs import LP, QP

WHOLE_LINE = (-np.inf, np.inf)


@public
@dataclass(frozen=True, init=False, eq=False, repr=False)
class ParametricLCP(Problem):
    """The `LCP` with the matrix `M + theta dM` and the vector `q + theta dq`, for every theta in `interval`.

    Parameters
    ----------
    M : (n, n) array_like or sparse
    q : (n,) array_like
    dM, dq : optional
        The change of M and of q for a unit of theta, in the same shapes. One that is absent is zero.
    interval : (float, float)
        The least and the greatest theta. Either may be infinite.
    lb, ub : float or (n,) array_like, optional
        Bounds on z, as in `LCP`. They do not move.

    Examples
    --------
    >>> import pylcp
    >>> problem = pylcp.ParametricLCP([[2]], [3], dq=[-1], interval=(0, 10))
    >>> pylcp.solve(problem).breakpoints
    array([3.])
    >>> problem.at(5).q
    array([-2.])
    """

    M: Matrix
    q: Vector
    dM: Matrix | None
    dq: Vector | None
    interval: Interval
    lb: Vector | None
    ub: Vector | None

    def __init__(
        self,
        M: MatrixLike,
        q: ArrayLike,
        *,
        dM: MatrixLike | None = None,
        dq: ArrayLike | None = None,
        interval: ArrayLike,
        lb: ArrayLike | None = None,
        ub: ArrayLike | None = None,
    ) -> None:
        data = self.__dict__
        data.update(vars(LCP(M, q, lb=lb, ub=ub)))
        data["dM"] = _direction(dM, "M", self.M)
        data["dq"] = _direction(dq, "q", self.q)
        data["interval"] = span(interval, "interval")

    def at(self, theta: float) -> LCP:
        """The ordinary problem at one value of the parameter."""
        M = _shifted(self.M, self.dM, theta)
        q = _shifted(self.q, self.dq, theta)
        return LCP(M, q, lb=self.lb, ub=self.ub)


@public
@dataclass(frozen=True, init=False, eq=False, repr=False)
class ParametricQP(Constrained):
    """The convex `QP` in which each X of P, q, G, h, A and b is `X + theta dX`, for every theta in `interval`.

    Parameters
    ----------
    P : (n, n) array_like or sparse, or None
        None is zero. Without `dP` as well, the problem is a parametric LP.
    q : (n,) array_like
    G, h, A, b, lb, ub : optional
        The constraints, as in `LP`, except that h must be finite. The bounds do not move.
    dP, dq, dG, dh, dA, db : optional
        The change of each for a unit of theta, in the same shape. One that is absent is zero.
    interval : (float, float)
        The least and the greatest theta. Either may be infinite.

    Examples
    --------
    The point of [-1, 2] that is nearest to theta:

    >>> import pylcp
    >>> problem = pylcp.ParametricQP([[1]], [0], lb=-1, ub=2, dq=[-1], interval=(-5, 5))
    >>> pylcp.solve(problem).breakpoints
    array([-1.,  2.])
    """

    P: Matrix | None
    q: Vector
    G: Matrix | None
    h: Vector | None
    A: Matrix | None
    b: Vector | None
    lb: Vector | None
    ub: Vector | None
    dP: Matrix | None
    dq: Vector | None
    dG: Matrix | None
    dh: Vector | None
    dA: Matrix | None
    db: Vector | None
    interval: Interval

    def __init__(
        self,
        P: MatrixLike | None,
        q: ArrayLike,
        G: MatrixLike | None = None,
        h: ArrayLike | None = None,
        A: MatrixLike | None = None,
        b: ArrayLike | None = None,
        lb: ArrayLike | None = None,
        ub: ArrayLike | None = None,
        *,
        dP: MatrixLike | None = None,
        dq: ArrayLike | None = None,
        dG: MatrixLike | None = None,
        dh: ArrayLike | None = None,
        dA: MatrixLike | None = None,
        db: ArrayLike | None = None,
        interval: ArrayLike,
    ) -> None:
        data = self.__dict__
        data["q"] = vector(q, "q")
        n = len(self.q)
        data["P"] = None if P is None else quadratic_form(P, "P", n)
        data["dP"] = None if dP is None else quadratic_form(dP, "dP", n)
        self._set_polyhedron(n, G, _finite_sides(h), A, b, lb, ub)
        data["dq"] = _direction(dq, "q", self.q)
        data["dG"] = _direction(dG, "G", self.G)
        data["dh"] = _direction(dh, "h", self.h)
        data["dA"] = _direction(dA, "A", self.A)
        data["db"] = _direction(db, "b", self.b)
        data["interval"] = span(interval, "interval")

    def at(self, theta: float) -> LP | QP:
        """The ordinary problem at one value of the parameter."""
        P = _shifted(self.P, self.dP, theta)
        q = _shifted(self.q, self.dq, theta)
        G = _shifted(self.G, self.dG, theta)
        h = _shifted(self.h, self.dh, theta)
        A = _shifted(self.A, self.dA, theta)
        b = _shifted(self.b, self.db, theta)
        if P is None:
            return LP(q, G, h, A, b, self.lb, self.ub)
        return QP(P, q, G, h, A, b, self.lb, self.ub)


@public
@dataclass(frozen=True, init=False, eq=False, repr=False)
class BiparametricQP(Constrained):
    """The convex `QP` with the linear term `q + lam dq` and the sides `h + eps dh` and `b + eps db`.

    Parameters
    ----------
    P : (n, n) array_like or sparse, or None
        None makes the problem an LP.
    q : (n,) array_like
    G, h, A, b, lb, ub : optional
        The constraints, as in `LP`, except that h must be finite. The bounds do not move.
    dq : (n,) array_like
        The change of q for a unit of lam.
    dh, db : array_like, optional
        The change of h and of b for a unit of eps. One that is absent is zero.
    eps, lam : (float, float), optional
        The range of each parameter, by default the whole line.

    Examples
    --------
    The number nearest to lam that is at most eps:

    >>> import pylcp
    >>> problem = pylcp.BiparametricQP([[1]], [0], G=[[1]], h=[0], dq=[-1], dh=[1])
    >>> result = pylcp.solve(problem)
    >>> len(result.regions)
    2
    >>> result.at(eps=2, lam=5).x
    array([2.])
    """

    P: Matrix | None
    q: Vector
    G: Matrix | None
    h: Vector | None
    A: Matrix | None
    b: Vector | None
    lb: Vector | None
    ub: Vector | None
    dq: Vector
    dh: Vector | None
    db: Vector | None
    eps: Interval
    lam: Interval

    def __init__(
        self,
        P: MatrixLike | None,
        q: ArrayLike,
        G: MatrixLike | None = None,
        h: ArrayLike | None = None,
        A: MatrixLike | None = None,
        b: ArrayLike | None = None,
        lb: ArrayLike | None = None,
        ub: ArrayLike | None = None,
        *,
        dq: ArrayLike,
        dh: ArrayLike | None = None,
        db: ArrayLike | None = None,
        eps: ArrayLike | None = None,
        lam: ArrayLike | None = None,
    ) -> None:
        data = self.__dict__
        data["q"] = vector(q, "q")
        n = len(self.q)
        data["P"] = None if P is None else quadratic_form(P, "P", n)
        data["dq"] = vector(dq, "dq", n)
        self._set_polyhedron(n, G, _finite_sides(h), A, b, lb, ub)
        data["dh"] = _direction(dh, "h", self.h)
        data["db"] = _direction(db, "b", self.b)
        data["eps"] = WHOLE_LINE if eps is None else span(eps, "eps")
        data["lam"] = WHOLE_LINE if lam is None else span(lam, "lam")

    def at(self, eps: float, lam: float) -> LP | QP:
        """The ordinary problem at one point of the plane."""
        q = self.q + lam * self.dq
        h = _shifted(self.h, self.dh, eps)
        b = _shifted(self.b, self.db, eps)
        if self.P is None:
            return LP(q, self.G, h, self.A, b, self.lb, self.ub)
        return QP(self.P, q, self.G, h, self.A, b, self.lb, self.ub)


def _finite_sides(h: ArrayLike | None) -> Vector | None:
    """An ordinary problem turns a row whose side is +inf into 0 <= 0, which a parameter could then break."""
    return None if h is None else vector(h, "h")


def _direction(value: MatrixLike | None, base_name: str, base: Matrix | None) -> Matrix | None:
    """The validated change of a vector or matrix for a unit of a parameter."""
    if value is None:
        return None
    name = f"d{base_name}"
    if base is None:
        raise InputError(f"{name} is given without {base_name}")
    if base.ndim == 1:
        return vector(value, name, len(base))
    return matrix(value, name, *base.shape)


@overload
def _shifted(base: Matrix, direction: Matrix | None, theta: float) -> Matrix: ...
@overload
def _shifted(base: None, direction: Matrix | None, theta: float) -> Matrix | None: ...
def _shifted(base: Matrix | None, direction: Matrix | None, theta: float) -> Matrix | None:
    """`base + theta direction` for vectors or matrices, of which an absent one is zero."""
    if direction is None:
        return base
    if base is None:
        return theta * direction
    total = base + theta * direction
    if isinstance(total, np.ndarray) and isinstance(base, np.ndarray):
        total[np.abs(total) < ROUNDED_THETA * np.abs(base)] = 0
    return total
