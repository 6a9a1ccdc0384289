"""Pivoting kernels over contiguous buffers. The names here, and `pivot.embed` in Cython, are the stable interface."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pivot._core.budget import Outcome
    from pivot._core.stepper import Tableau
    from pivot.embed import workspace_size

__all__ = ["Outcome", "Tableau", "c_solver", "get_include", "workspace_size"]
_LAZY = {"Outcome": "_core.budget", "Tableau": "_core.stepper", "workspace_size": "embed"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'pivot' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module(f"pivot.{_LAZY[name]}"), name)


def get_include() -> str:
    """The directory of the package, for the include paths of a caller in Cython."""
    return str(Path(__file__).parent)


def c_solver() -> Any:
    """`pivot.embed.solve_lcp` as a ctypes function, which Numba can call without the GIL.

    Its arguments are `n, M, q, lb, ub, tol, max_iter, workspace, z, w`, each array as its address and 0 for an absent
    bound. It returns the value of an `Outcome`.
    """
    from ctypes import CFUNCTYPE, c_double, c_int, c_longlong, c_size_t

    from pivot.embed import solver_address

    return CFUNCTYPE(c_int, c_int, *[c_size_t] * 4, c_double, c_longlong, *[c_size_t] * 3)(solver_address())
