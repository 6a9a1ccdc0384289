"""A CVXPY solver for LPs and convex QPs: `problem.solve(solver=PYLCP())`. Solver options are those of `solve_qp`."""

from typing import Any

from pylcp._base.input import missing_extra
from pylcp._qp import solve_lp, solve_qp
from pylcp._results import Status

try:
    from cvxpy import settings
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
except ImportError:
    raise missing_extra("cvxpy", "The CVXPY solver") from None

__all__ = ["PYLCP"]

_STATUS = {
    Status.SOLVED: settings.OPTIMAL,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
}


class PYLCP(QpSolver):
    """A run that ends `limit` or `inconclusive` raises CVXPY's `SolverError`."""

    BOUNDED_VARIABLES = True

    def name(self) -> str:
        return "PYLCP"

    def import_solver(self) -> None:
        """This module is the solver."""

    def cite(self, data: Any) -> str:
        return ""

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Any:
        constraints = [
            data.get(key) for key in (settings.F, settings.G, settings.A, settings.B, "lower_bounds", "upper_bounds")
        ]
        cache = {} if solver_cache is None else solver_cache
        options = {"start": cache.get(self.name()) if warm_start else None, **solver_opts}
        options.pop("use_quad_obj", None)
        P, q = data[settings.P], data[settings.Q]
        result = solve_qp(P, q, *constraints, **options) if P.nnz else solve_lp(q, *constraints, **options)
        cache[self.name()] = result if result.success else None
        return result

    def invert(self, result: Any, inverse_data: Any) -> Any:
        stats = {
            settings.SOLVE_TIME: result.stats.seconds,
            settings.NUM_ITERS: result.stats.pivots,
            settings.EXTRA_STATS: result,
        }
        if not result.success:
            return failure_solution(_STATUS.get(result.status, settings.SOLVER_ERROR), stats)
        duals = get_dual_values(result.y, extract_dual_value, inverse_data[self.EQ_CONSTR])
        duals |= get_dual_values(result.z, extract_dual_value, inverse_data[self.NEQ_CONSTR])
        value = result.objective + inverse_data[settings.OFFSET]
        return Solution(settings.OPTIMAL, value, {inverse_data[self.VAR_ID]: result.x}, duals, stats)
