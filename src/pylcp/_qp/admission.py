"""Which matrices the convex solvers admit. `_forms.convexity` judges that, here with its compiled factorisation."""

from pivot._factor.curvature import has_cholesky_factor
from pylcp._base.input import InputError
from pylcp._base.types import Matrix
from pylcp._forms.convexity import is_convex_but_for_rounding, is_semidefinite


class NotConvex(InputError):
    """`solve` catches this to choose the global solver."""


def is_convex(P: Matrix) -> bool:
    return is_semidefinite(P, has_cholesky_factor)


def convexity_note(P: Matrix, name: str = "P") -> str:
    """Nothing for a convex P, a remark for a rounded one, and an error for any other."""
    if is_semidefinite(P, has_cholesky_factor):
        return ""
    if is_convex_but_for_rounding(P, has_cholesky_factor):
        return f"; {name} is slightly indefinite, as rounded entries would make it, and was treated as convex"
    raise NotConvex(f"{name} is not positive semidefinite, so the problem is not convex; solve_global_qp takes any QP")
