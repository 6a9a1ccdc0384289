"""A linear or convex quadratic objective over a polyhedron and an ellipsoid.

Every method speaks of x(weight), the minimiser of (x - center)'P(x - center)/2 + weight * objective over the
polyhedron. The optimum is x(weight) where that meets the ellipsoid, whose multiplier is then 1 / weight.
"""

from pylcp._qcqp.solver import solve_problem, solve_qcqp

__all__ = ["solve_problem", "solve_qcqp"]
