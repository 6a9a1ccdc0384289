"""A CVXPY solver for LPs and convex QPs: `problem.solve(solver=PYLCP())`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from pylcp._base.input import missing_extra
from pylcp._base.types import Matrix, Sparse
from pylcp._qp import solve_lp, solve_qp
from pylcp._results import QPResult, Status
from pylcp._run import Options

try:
    from cvxpy import settings
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
except ImportError:
    raise missing_extra("cvxpy", "The CVXPY solver") from None

if TYPE_CHECKING:
    from cvxpy.reductions.solvers.solver_inverse_data import SolverInverseData

__all__ = ["PYLCP"]

#: CVXPY's word for each ending that is proved and has no solution. Any other ending without one is an error to it.
_FAILURES = {
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
}


class _SolverOptions(Options, total=False):
    """Among our options CVXPY leaves one that is meant for its own reductions."""

    use_quad_obj: bool


class PYLCP(QpSolver):
    """The solver of LPs and convex QPs, for CVXPY. It needs the extra "cvxpy".

    Pass an instance as `solver` to a CVXPY problem's `solve`, with any options of `pylcp.solve_qp` as further keywords.
    Under `warm_start`, a problem that is solved again starts from its last basis. The `pylcp.QPResult` is kept as
    `problem.solver_stats.extra_stats`. A run that ends `"limit"` or `"inconclusive"` raises CVXPY's `SolverError`.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from pylcp.cvxpy import PYLCP
    >>> x = cp.Variable(2)
    >>> problem = cp.Problem(cp.Minimize(cp.sum_squares(x - 3)), [cp.sum(x) <= 2])
    >>> value = problem.solve(solver=PYLCP(), time_limit=60)
    >>> x.value
    array([1., 1.])
    """

    BOUNDED_VARIABLES = True

    def name(self) -> str:
        return "PYLCP"

    def import_solver(self) -> None:
        """This module is the solver."""

    def cite(self, data: object) -> str:
        return ""

    def solve_via_data(
        self,
        data: Mapping[str, Matrix],
        warm_start: bool,
        verbose: bool,
        solver_opts: _SolverOptions,
        solver_cache: dict[str, QPResult | None] | None = None,
    ) -> QPResult:
        """Solve the standard form to which CVXPY has reduced a problem."""
        cache = {} if solver_cache is None else solver_cache
        options = solver_opts.copy()
        options.pop("use_quad_obj", None)
        if warm_start:
            options.setdefault("start", cache.get(self.name()))
        result = _solve_standard_form(data, options)
        cache[self.name()] = result if result.success else None
        return result

    def invert(self, result: QPResult, inverse_data: "SolverInverseData") -> Solution:
        """Our result in CVXPY's terms."""
        stats = {
            settings.SOLVE_TIME: result.stats.seconds,
            settings.NUM_ITERS: result.stats.pivots,
            settings.EXTRA_STATS: result,
        }
        if not result.success:
            return failure_solution(_FAILURES.get(result.status, settings.SOLVER_ERROR), stats)
        value = result.objective + inverse_data[settings.OFFSET]
        primals = {inverse_data[self.VAR_ID]: result.x}
        duals = get_dual_values(result.y, extract_dual_value, inverse_data[self.EQ_CONSTR])
        duals |= get_dual_values(result.z, extract_dual_value, inverse_data[self.NEQ_CONSTR])
        return Solution(settings.OPTIMAL, value, primals, duals, stats)


def _solve_standard_form(data: Mapping[str, Matrix], options: Options) -> QPResult:
    P: Sparse = data[settings.P]
    q = data[settings.Q]
    G = data.get(settings.F)  # CVXPY writes the inequalities as F x <= G
    h = data.get(settings.G)
    A = data.get(settings.A)
    b = data.get(settings.B)
    lb = data.get("lower_bounds")
    ub = data.get("upper_bounds")
    if P.nnz == 0:
        return solve_lp(q, G, h, A, b, lb, ub, **options)
    return solve_qp(P, q, G, h, A, b, lb, ub, **options)
