"""The results of one LCP, and of a batch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pylcp._base.public import public
from pylcp._base.types import Dense, Mask, Vector
from pylcp._results.base import Result
from pylcp._results.certificates import Proof
from pylcp._results.stats import Stats


@public
@dataclass(slots=True, eq=False, repr=False)
class LCPResult(Result):
    """The result of an LCP. It also has the attributes of every `Result`.

    Attributes
    ----------
    z : ndarray
        The solution. Under any status but `"solved"`, the last point reached.
    w : ndarray
        `M z + q`.
    basis : ndarray of bool
        True where z is basic.
    residual : float
        The error of z.
    certificate : ndarray, Proof or None
        If there is no solution: a Farkas vector, or the `Proof` of a complete search.
    tail : ndarray or None
        Where z is so large that rounding it spoils w, the digits of z that a double has no room for.

    Examples
    --------
    >>> import pylcp
    >>> result = pylcp.solve_lcp([[2, 1], [1, 2]], [-4, 1])
    >>> result.z, result.w, result.basis
    (array([2., 0.]), array([0., 3.]), array([ True, False]))
    """

    z: Vector
    w: Vector
    basis: Mask
    residual: float
    certificate: Vector | Proof | None = None
    tail: Vector | None = None
    _shown = ("z",)


@public
@dataclass(slots=True, eq=False, repr=False)
class BatchResult:
    """The results of k LCPs of order n, stacked.

    Attributes
    ----------
    status : (k,) ndarray of Status
    success : (k,) ndarray of bool
        Where the status is `"solved"`.
    message : str
        A summary of the statuses.
    method : str
        The methods that gave the answers, joined as in `"principal+lemke"`.
    stats : Stats
        The work of all together.
    z, w : (k, n) ndarray
        A row for each problem, as in `LCPResult`.
    residual : (k,) ndarray

    Examples
    --------
    >>> import pylcp
    >>> batch = pylcp.solve_lcp_batch([[2]], [[-4], [1]])
    >>> batch.success
    array([ True,  True])
    >>> batch.z
    array([[2.],
           [0.]])
    """

    status: NDArray[np.object_]
    message: str
    method: str
    stats: Stats
    z: Dense
    w: Dense
    residual: Vector

    @property
    def success(self) -> Mask:
        return self.status == "solved"

    def __repr__(self) -> str:
        return f"BatchResult({self.message})"
