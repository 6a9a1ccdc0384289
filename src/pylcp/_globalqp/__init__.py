"""Every QP, to proven global optimality.

`solver` takes the caller's problem and checks the answer on it. `search` prepares a `Model`, has `bounded` decide
whether it has a minimum, and chooses among the searches: `box`, `spatial`, branching on the LPCC of the `stationary`
points, and `benders`. "The thesis" is Jing Hu's, on linear programs with linear complementarity constraints. Its
Chapter 4 treats indefinite QP.
"""

from pylcp._globalqp.copositive import Copositivity, is_copositive
from pylcp._globalqp.cuts import second_order_cuts
from pylcp._globalqp.solver import after_rounded_convex, solve_global_qp, solve_problem

__all__ = [
    "Copositivity",
    "after_rounded_convex",
    "is_copositive",
    "second_order_cuts",
    "solve_global_qp",
    "solve_problem",
]
