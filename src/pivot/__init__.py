"""Pivoting kernels over contiguous buffers.

The names here, and `pivot.embed` in Cython, are the stable interface. To solve a problem from Python, use `pylcp`.

Tableau
    The system ``w = M z + q``, one pivot or ratio test at a time.
c_solver, workspace_size, Outcome
    A checked LCP solve as a C function, the memory that it needs, and what it returns.
get_include
    Where a Cython extension finds the declarations.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pivot._core.budget import Outcome
    from pivot._core.stepper import Tableau
    from pivot.embed import workspace_size

__all__ = ["Outcome", "Tableau", "c_solver", "get_include", "workspace_size"]

#: The module of each compiled name. It is loaded on first use, as importing any one kernel runs this file.
_MODULE_OF = {
    "Outcome": "pivot._core.budget",
    "Tableau": "pivot._core.stepper",
    "workspace_size": "pivot.embed",
}


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'pivot' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module(_MODULE_OF[name]), name)


def get_include() -> str:
    """The directory of the package, for the include paths of an extension that cimports `pivot.embed`.

    Returns
    -------
    str
        The directory that holds ``embed.pxd``.

    Examples
    --------
    >>> from pathlib import Path
    >>> import pivot
    >>> Path(pivot.get_include(), "embed.pxd").is_file()
    True
    """
    return str(Path(__file__).parent)


def c_solver() -> Callable[..., int]:
    """A C function that solves the mixed LCP ``w = M z + q``, ``lb <= z <= ub``, and checks its answer.

    It is `pivot.embed.solve_lcp` through ctypes. It allocates nothing and needs no GIL, so Numba can call it in a
    parallel loop. It does not validate its arguments.

    Returns
    -------
    ctypes function
        ``solve(n, M, q, lb, ub, tol, max_iter, workspace, z, w)``, which returns the value of an `Outcome`.
        Each array is passed as its address.

        - ``M`` is n by n in row-major order, and the vectors have n entries. All are float64.
        - 0 in place of ``lb`` means bounds of zero, and in place of ``ub`` no bounds.
        - ``tol`` is the largest relative error of a row. A negative ``max_iter`` means no limit.
        - ``workspace`` has ``workspace_size(n)`` bytes, and serves one call at a time.
        - ``z`` and ``w`` receive the answer.

    Examples
    --------
    >>> import numpy as np
    >>> import pivot
    >>> M = np.array([[2.0, 0.0], [1.0, 2.0]])
    >>> q = np.array([-2.0, 1.0])
    >>> z, w = np.empty((2, 2))
    >>> workspace = np.empty(pivot.workspace_size(2), np.uint8)
    >>> solve = pivot.c_solver()
    >>> code = solve(
    ...     2, M.ctypes.data, q.ctypes.data, 0, 0, 1e-8, -1, workspace.ctypes.data, z.ctypes.data, w.ctypes.data
    ... )
    >>> pivot.Outcome(code).name, z.round(9).tolist(), w.round(9).tolist()
    ('SOLVED', [1.0, 0.0], [0.0, 2.0])
    """
    from ctypes import CFUNCTYPE, c_double, c_int, c_longlong, c_size_t

    from pivot.embed import solver_address

    address = c_size_t
    prototype = CFUNCTYPE(
        c_int,  # the result
        c_int,  # n
        address,  # M
        address,  # q
        address,  # lb
        address,  # ub
        c_double,  # tol
        c_longlong,  # max_iter
        address,  # workspace
        address,  # z
        address,  # w
    )
    return prototype(solver_address())
