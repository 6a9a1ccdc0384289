"""The whole solution of an LCP, LP or convex QP with one parameter anywhere in its data."""

from pylcp._parametric.result import ParametricResult, Piece, Span
from pylcp._parametric.solver import solve_parametric_lcp, solve_parametric_qp, solve_problem

__all__ = ["ParametricResult", "Piece", "Span", "solve_parametric_lcp", "solve_parametric_qp", "solve_problem"]
