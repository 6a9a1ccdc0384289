"""The one place where the caller's data become validated float64 arrays."""

import math
import numbers
import sys
from typing import Any

import numpy as np

from pivot._core.workspace import are_bounds, is_ready, is_symmetric
from pylcp._base.tolerances import ROUNDED_ZERO
from pylcp._base.types import Matrix, Vector


class InputError(ValueError):
    """The data, an option or a file is not what the call needs. The message names the cause."""

    __module__ = "pylcp"


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")  # nothing is sparse before someone imports it
    return sparse is not None and not isinstance(value, np.ndarray) and bool(sparse.issparse(value))


def dense(value: Matrix) -> Vector:
    return value if isinstance(value, np.ndarray) else value.toarray()


def row_norms(A: Matrix) -> Vector:
    """The largest entry of each row, in absolute value."""
    return dense(abs(A).max(axis=1)).reshape(-1) if min(A.shape) else np.zeros(A.shape[0])


def number(value: Any, name: str, *, least: float = 0, whole: bool = False) -> Any:
    kind = numbers.Integral if whole else numbers.Real
    if isinstance(value, bool) or not isinstance(value, kind) or not float(value) >= least:  # type: ignore[arg-type]
        raise InputError(f"{name} must be a {'whole ' * whole}number of at least {least:g}, not {value!r}")
    return value


def real_array(value: Any, name: str, *, infinite: bool = False) -> Vector:
    """Any shape, as C-contiguous float64; a copy only if one is needed."""
    if value is None:
        raise InputError(f"{name} is required")
    if np.ma.is_masked(value) if hasattr(value, "mask") else False:
        raise InputError(f"{name} has masked entries")
    try:
        array = value.toarray() if is_sparse(value) else np.asarray(value)
        if array.dtype.kind == "O" and all(isinstance(entry, numbers.Number) for entry in array.flat):
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is not an array of real numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        found = "complex values" if array.dtype.kind == "c" else f"values of type {array.dtype}"
        raise InputError(f"{name} must hold real numbers, not {found}")
    with np.errstate(over="ignore"):
        array = np.require(array, np.float64, ["C", "A", "E"])
    if not is_ready(array.reshape(-1), -1):
        bad = np.isnan(array) if infinite else ~np.isfinite(array)
        if bad.any():
            where = tuple(int(i) for i in np.argwhere(bad)[0]) if array.ndim else ()
            what = "NaN" if np.isnan(array[where]) else "infinite"
            raise InputError(f"{name}{list(where) if where else ''} is {what}")
    return array


def vector(value: Any, name: str, length: int = -1, *, infinite: bool = False) -> Vector:
    """A vector of this length (-1 for any). A single row or column counts as one."""
    if is_ready(value, length):
        return value
    array = real_array(value, name, infinite=infinite)
    if array.size and array.size != max(array.shape, default=1):
        raise InputError(f"{name} must be a vector, not of shape {array.shape}")
    if length >= 0 and array.size != length:
        raise InputError(f"{name} must have {length} entries, not {array.size}")
    return array.reshape(-1)


def matrix(value: Any, name: str, rows: int, columns: int) -> Matrix:
    """A dense or sparse matrix of this shape (-1 for any). A vector counts as one row."""
    if is_ready(value, rows, columns):
        return value
    if is_sparse(value) and value.ndim == 2:
        result = _sparse(value, name)
    else:
        result = real_array(value, name)
        if result.size == 0 and result.ndim < 2 and (rows <= 0 or columns <= 0):
            result = result.reshape(max(rows, 0), max(columns, 0))
        elif result.ndim < 2 and rows in (-1, 1):
            result = result.reshape(1, -1)
    if result.ndim != 2:
        raise InputError(f"{name} must be a matrix, not of shape {result.shape}")
    if rows not in (-1, result.shape[0]) or columns not in (-1, result.shape[1]):
        wanted = f"{columns} columns" if rows < 0 else f"{rows} rows" if columns < 0 else f"shape {(rows, columns)}"
        raise InputError(f"{name} must have {wanted}, not shape {result.shape}")
    return result


def _sparse(value: Any, name: str) -> Matrix:
    from scipy.sparse import csr_array

    result = csr_array(value, copy=True)
    result.data = real_array(result.data, f"the stored entries of {name}")
    result.sum_duplicates()
    result.eliminate_zeros()
    return result


def square(value: Any, name: str, n: int = -1) -> Matrix:
    result = matrix(value, name, n, n)
    if result.shape[0] != result.shape[1]:
        raise InputError(f"{name} must be square, not of shape {result.shape}")
    return result


def quadratic_form(value: Any, name: str, n: int) -> Matrix:
    """The symmetric matrix with the same x'Px."""
    P = matrix(value, name, n, n)
    if is_symmetric(P) if isinstance(P, np.ndarray) else (P != P.T).nnz == 0:
        return P
    return matrix(0.5 * P + 0.5 * P.T, name, n, n)


def scalar(value: Any, name: str, *, infinite: bool = False) -> float:
    if type(value) is float and math.isfinite(value):
        return value
    array = real_array(value, name, infinite=infinite)
    if array.size != 1:
        raise InputError(f"{name} must be a number, not of shape {array.shape}")
    return float(array.reshape(-1)[0])


def bounds(lb: Any, ub: Any, n: int, default_lb: float = -np.inf) -> tuple[Vector | None, Vector | None, float]:
    """Bounds as vectors, an absent one staying None, and the most by which rounding had made a pair cross."""
    is_explicit = lb is not None or ub is None or default_lb == -np.inf
    if is_explicit and are_bounds(lb, ub, n):
        return lb, ub, 0.0
    lb, ub = _side(lb, "lb", n), _side(ub, "ub", n)
    if is_explicit and are_bounds(lb, ub, n):
        return lb, ub, 0.0
    return uncrossed(lb, ub, default_lb)


def _side(value: Any, name: str, n: int) -> Vector | None:
    if value is None:
        return None
    array = real_array(value, name, infinite=True)
    return np.full(n, array) if array.ndim == 0 else vector(array, name, n, infinite=True)


def uncrossed(lb: Vector | None, ub: Vector | None, default_lb: float) -> tuple[Vector | None, Vector | None, float]:
    """Bounds that cross by rounding meet at the one nearer zero. Any others that leave no value are refused."""
    lo, hi = np.broadcast_arrays(default_lb if lb is None else lb, np.inf if ub is None else ub)
    crossed = lo > hi
    with np.errstate(invalid="ignore"):
        crossing = np.where(crossed, lo - hi, 0.0)
    empty = (crossing > ROUNDED_ZERO * np.maximum(1, np.abs(lo))) | (lo == np.inf) | (hi == -np.inf)
    if empty.any():
        where = tuple(int(i) for i in np.argwhere(empty)[0])
        raise InputError(f"lb{list(where)} = {lo[where]:g} and ub{list(where)} = {hi[where]:g} leave no value between")
    if not crossed.any():
        return lb, ub, 0.0
    meeting = np.clip(0, hi, lo)
    return np.where(crossed, meeting, lo), np.where(crossed, meeting, hi), float(crossing.max())


def filled(value: Vector | None, n: int, default: float) -> Vector:
    return np.full(n, default) if value is None else value


def rows(A: Any, b: Any, names: tuple[str, str], n: int, *, vacuous: bool = False) -> tuple[Matrix, Vector | None]:
    """A block of constraints, or (None, None). With `vacuous`, a row bounded by +inf becomes 0 <= 0."""
    if A is None and b is None:
        return None, None
    if A is None or b is None:
        raise InputError(f"{names[0]} and {names[1]} must be given together")
    A = matrix(A, names[0], -1, n)
    if is_ready(b, A.shape[0]):
        return A, b
    b = vector(b, names[1], A.shape[0], infinite=vacuous)
    if vacuous and (absent := b == np.inf).any():
        A, b = matrix(A * ~absent[:, None], names[0], -1, n), np.where(absent, 0.0, b)
    return A, vector(b, names[1])


def span(value: Any, name: str) -> tuple[float, float]:
    """A closed interval, whose ends may be infinite."""
    lo, hi = vector(value, name, 2, infinite=True).tolist()
    if lo > hi:
        raise InputError(f"{name} is reversed: {lo:g} > {hi:g}")
    if lo == np.inf or hi == -np.inf:
        raise InputError(f"{name} holds no finite value")
    return lo, hi


def missing_extra(extra: str, purpose: str) -> ImportError:
    return ImportError(f'{purpose} needs the extra "{extra}". In a checkout of pylcp, run: pip install ".[{extra}]"')
