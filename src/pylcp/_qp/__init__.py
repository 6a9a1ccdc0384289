"""Linear and convex quadratic programs."""

from pylcp._qp.sequence import QPSolver
from pylcp._qp.solver import NotConvex, decide, solve_lp, solve_problem, solve_qp

__all__ = ["NotConvex", "QPSolver", "decide", "solve_lp", "solve_problem", "solve_qp"]
