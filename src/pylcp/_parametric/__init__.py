"""The whole solution of an LCP, LP or convex QP with one parameter anywhere in its data.

A *pencil* is a parametric LCP. The *main* one is the problem's own, and a *witness* is that of an LP which finds a
certificate. A *span* is an interval with the bases that hold on it, and a *stretch* is a span with the status that it
proves. Stretches are joined into the *pieces* that a caller sees.
"""

from pylcp._parametric.result import ParametricResult, Piece, Span
from pylcp._parametric.solver import solve_parametric_lcp, solve_parametric_qp, solve_problem

__all__ = ["ParametricResult", "Piece", "Span", "solve_parametric_lcp", "solve_parametric_qp", "solve_problem"]
