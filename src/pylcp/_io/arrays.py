"""Problems held as named arrays, in MATLAB or NumPy files."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pylcp._base.input import InputError, is_sparse, matrix, scalar, vector
from pylcp._base.types import Matrix, Vector
from pylcp._io.text import LARGEST
from pylcp._problems import LCP, LP, LPCC, QP, Problem

#: In files, a bound of this magnitude means infinity.
INFINITE = 9e19


def load_matlab(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's version 7.3 is not supported; save with the option -v7")
    try:
        arrays = {name: value for name, value in loadmat(io.BytesIO(data)).items() if not name.startswith("__")}
        for value in filter(is_sparse, arrays.values()):
            value.tocsc().check_format(full_check=True)
    except Exception as error:  # SciPy reports a damaged file by many kinds of error
        raise InputError(f"the MATLAB file is damaged or truncated: {error}") from None
    return arrays


def _side(value: Any, name: str, length: int = -1) -> Vector:
    side = vector(value, name, length, infinite=True)
    return np.where(np.abs(side) >= INFINITE, np.copysign(np.inf, side), side)


def split_ranges(rows: Matrix, lo: Vector, hi: Vector) -> tuple[Any, ...]:
    """`lo <= rows @ x <= hi` as G, h, A, b."""
    from scipy.sparse import vstack

    rows = csr_array(rows)
    equal, upper, lower = (
        np.flatnonzero(mask) for mask in (lo == hi, (lo != hi) & (hi < np.inf), (lo != hi) & (lo > -np.inf))
    )
    G, h = vstack([rows[upper], -rows[lower]], format="csr"), np.concatenate([hi[upper], -lo[lower]])
    return *((G, h) if len(h) else (None, None)), *((rows[equal], hi[equal]) if len(equal) else (None, None))


def _ranged_qp(named: Mapping[str, Any]) -> QP:
    """min x'Px/2 + q'x + r with l <= A x <= u, where a trailing identity in A holds the bounds."""
    q = vector(named["q"], "q")
    A, n = csr_array(matrix(named["A"], "A", -1, len(q))), len(q)
    lo, hi, m = _side(named["l"], "l", A.shape[0]), _side(named["u"], "u", A.shape[0]), A.shape[0] - n
    bounded = m >= 0 and A[m:].nnz == n and (A[m:].diagonal() == 1).all()
    m, sides = (m, (lo[m:], hi[m:])) if bounded else (len(lo), ())
    return QP(named["P"], q, *split_ranges(A[:m], lo[:m], hi[:m]), *sides, offset=scalar(named.get("r", 0), "r"))


def _lpcc(named: Mapping[str, Any]) -> LPCC:
    for name in "cdq":
        if name not in named:
            raise InputError(f"the LPCC has no {name}")
    c, d, *rest = (named.get(name) for name in "cdABfqNM")
    return LPCC(c, d, *rest, lb=named.get("lb"), ub=named.get("ub"))


def _present(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """MATLAB writes an absent block as an empty array of any shape."""
    for name, value in arrays.items():
        if is_sparse(value) and max(value.shape) > LARGEST:
            raise InputError(f"{name} has shape {value.shape}, beyond the limit of {LARGEST}")
    return {name: value for name, value in arrays.items() if 0 not in np.shape(value) or name in ("c", "q")}


def problems_in(arrays: Mapping[str, Any]) -> list[Any]:
    """The named arrays of each problem in a file."""
    if "Params" not in arrays:
        return [arrays]
    cells = np.ravel(arrays["Params"])
    structs = [np.ravel(cell)[0] if cells.dtype == object and np.size(cell) else cell for cell in cells]
    if not all(getattr(struct, "dtype", np.dtype(float)).names for struct in structs):
        raise InputError("Params must hold structs")
    return [{name: struct[name] for name in struct.dtype.names} for struct in structs]


def from_arrays(arrays: Mapping[str, Any]) -> Problem:
    """The problem that these names describe."""
    named = _present(arrays)
    for name in ("intcon", "integrality"):
        if name in named and np.any(named[name]):
            raise InputError(f"{name} declares integer variables, which are not supported")
    for name in {"lb", "ub", "LB", "UB"} & set(named):
        side = _side(named[name], name)
        named[name.lower()] = side[0] if len(side) == 1 else side
    sides = {"lb": named.get("lb"), "ub": named.get("ub")}
    if {"d", "N"} <= set(named) or {"d", "M", "c"} <= set(named):
        return _lpcc(named)
    if {"M", "q"} <= set(named):
        if {"dM", "dq"} & set(named):
            from pylcp._problems import ParametricLCP

            changes = {name: named.get(name) for name in ("dM", "dq", "interval")}
            return ParametricLCP(named["M"], named["q"], **changes, **sides)
        return LCP(named["M"], named["q"], **sides)
    if {"P", "q", "A", "l", "u"} <= set(named):
        return _ranged_qp(named)
    if {"H", "f"} <= set(named):
        blocks = (named.get(name) for name in ("A", "b", "Aeq", "beq"))
        return QP(named["H"], named["f"], *blocks, *sides.values(), offset=scalar(named.get("cons", 0), "cons"))
    constraints = [named.get(name) for name in ("G", "h", "A", "b", "lb", "ub")]
    if {"P", "q"} <= set(named):
        return QP(named["P"], named["q"], *constraints, offset=scalar(named.get("offset", 0), "offset"))
    if "c" in named and not {"P", "d", "Q"} & set(named):
        return LP(named["c"], *constraints)
    found = ", ".join(list(named)[:12]) or "no arrays"
    raise InputError(f"the file holds {found}, which name no problem; an LCP needs M and q, and a QP needs P and q")
