"""The linear complementarity problem."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from pylcp._base.input import square, vector
from pylcp._base.public import public
from pylcp._base.types import Matrix, MatrixLike, Vector
from pylcp._problems.base import Problem


@public
@dataclass(frozen=True, init=False, eq=False, repr=False)
class LCP(Problem):
    """The linear complementarity problem: find z with `w = M z + q` and `0 <= z ⊥ w >= 0`.

    With bounds it is the mixed problem: find `lb <= z <= ub` such that each entry of w is nonnegative where z is at
    `lb`, nonpositive where z is at `ub`, and zero where z lies between.

    Parameters
    ----------
    M : (n, n) array_like or sparse
    q : (n,) array_like
    lb, ub : float or (n,) array_like, optional
        Bounds on z, which may be infinite. They default to 0 and infinity.

    Examples
    --------
    >>> import pylcp
    >>> problem = pylcp.LCP([[2, 1], [1, 2]], [-4, 1])
    >>> pylcp.solve(problem).z
    array([2., 0.])
    """

    M: Matrix
    q: Vector
    lb: Vector | None
    ub: Vector | None

    def __init__(
        self, M: MatrixLike, q: ArrayLike, *, lb: ArrayLike | None = None, ub: ArrayLike | None = None
    ) -> None:
        data = self.__dict__
        data["M"] = square(M, "M")
        n = data["M"].shape[0]
        data["q"] = vector(q, "q", n)
        if lb is None and ub is None:
            data["lb"] = data["ub"] = None
        else:
            self._set_bounds(lb, ub, n, default_lb=0.0)
