"""The problem that a set of named arrays describes, by the conventions of several packages and collections."""

from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from pylcp._base.input import ANY_SIZE, InputError, is_sparse, matrix, scalar, vector
from pylcp._base.types import MatrixLike, Sparse, Vector
from pylcp._io.ranges import split_ranges
from pylcp._io.text import LARGEST
from pylcp._problems import LCP, LP, LPCC, QP, ParametricLCP, Problem

NamedArrays: TypeAlias = dict[str, MatrixLike]

#: Files write infinity as 1e20, at times rounded down. A bound of this magnitude means it.
INFINITE = 9e19
#: The most names that an error lists.
MOST_NAMES = 12


def from_arrays(arrays: NamedArrays) -> Problem:
    """The problem of the first convention whose names are all there."""
    named = _present(arrays)
    _refuse_integers(named)
    named |= _bounds(named)
    names = named.keys()
    if names >= {"d", "N"} or names >= {"c", "d", "M"}:
        return _lpcc(named)
    if names >= {"M", "q"}:
        return _lcp(named)
    if names >= {"P", "q", "A", "l", "u"}:
        return _ranged_qp(named)
    if names >= {"H", "f"}:
        return _quadprog_qp(named)
    G, h, A, b, lb, ub = map(named.get, ("G", "h", "A", "b", "lb", "ub"))
    if names >= {"P", "q"}:
        return QP(named["P"], named["q"], G, h, A, b, lb, ub, offset=_constant(named, "offset"))
    if "c" in names and names.isdisjoint({"P", "d", "Q"}):
        return LP(named["c"], G, h, A, b, lb, ub)
    found = ", ".join(list(names)[:MOST_NAMES]) or "no arrays"
    raise InputError(f"the file holds {found}, which name no problem; an LCP needs M and q, and a QP needs P and q")


def _present(arrays: NamedArrays) -> NamedArrays:
    """MATLAB writes an absent block as an empty array of any shape. An empty c or q gives a size, so it stays."""
    for name, value in arrays.items():
        if is_sparse(value) and max(value.shape) > LARGEST:
            raise InputError(f"{name} has shape {value.shape}, beyond the limit of {LARGEST}")
    return {name: value for name, value in arrays.items() if 0 not in np.shape(value) or name in ("c", "q")}


def _refuse_integers(named: NamedArrays) -> None:
    for name in ("intcon", "integrality"):
        if name in named and np.any(named[name]):
            raise InputError(f"{name} declares integer variables, which are not supported")


def _side(value: MatrixLike, name: str, length: int = ANY_SIZE) -> Vector:
    """A vector of bounds, with true infinities."""
    side = vector(value, name, length, infinite=True)
    return np.where(np.abs(side) >= INFINITE, np.copysign(np.inf, side), side)


def _bounds(named: NamedArrays) -> NamedArrays:
    """Those of lb and ub that are there, in either case. MATLAB holds a number as an array, so one entry bounds all."""
    bounds: NamedArrays = {}
    for name in ("lb", "ub", "LB", "UB"):
        if name in named:
            side = _side(named[name], name)
            bounds[name.lower()] = side[0] if len(side) == 1 else side
    return bounds


def _constant(named: NamedArrays, name: str) -> float:
    return scalar(named.get(name, 0), name)


def _lpcc(named: NamedArrays) -> LPCC:
    for name in ("c", "d", "q"):
        if name not in named:
            raise InputError(f"the LPCC has no {name}")
    optional = {name: named.get(name) for name in ("A", "B", "f", "N", "M", "lb", "ub")}
    return LPCC(c=named["c"], d=named["d"], q=named["q"], **optional)


def _lcp(named: NamedArrays) -> LCP | ParametricLCP:
    dM, dq, lb, ub = map(named.get, ("dM", "dq", "lb", "ub"))
    if dM is None and dq is None:
        return LCP(named["M"], named["q"], lb=lb, ub=ub)
    if "interval" not in named:
        raise InputError("interval is required")
    return ParametricLCP(named["M"], named["q"], dM=dM, dq=dq, interval=named["interval"], lb=lb, ub=ub)


def _quadprog_qp(named: NamedArrays) -> QP:
    """The names of MATLAB's quadprog: min x'Hx/2 + f'x + cons with A x <= b and Aeq x = beq."""
    return QP(
        named["H"],
        named["f"],
        G=named.get("A"),
        h=named.get("b"),
        A=named.get("Aeq"),
        b=named.get("beq"),
        lb=named.get("lb"),
        ub=named.get("ub"),
        offset=_constant(named, "cons"),
    )


def _ranged_qp(named: NamedArrays) -> QP:
    """min x'Px/2 + q'x + r with l <= A x <= u, where a trailing identity in A holds the bounds."""
    q = vector(named["q"], "q")
    A = csr_array(matrix(named["A"], "A", ANY_SIZE, len(q)))
    lo = _side(named["l"], "l", A.shape[0])
    hi = _side(named["u"], "u", A.shape[0])
    offset = _constant(named, "r")
    if not _ends_in_identity(A):
        return QP(named["P"], q, *split_ranges(A, lo, hi), offset=offset)
    m = A.shape[0] - len(q)
    return QP(named["P"], q, *split_ranges(A[:m], lo[:m], hi[:m]), lb=lo[m:], ub=hi[m:], offset=offset)


def _ends_in_identity(A: Sparse) -> bool:
    rows, n = A.shape
    if rows < n:
        return False
    last = A[rows - n :]
    return last.nnz == n and (last.diagonal() == 1).all()
