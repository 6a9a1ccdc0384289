"""Any QP, to proven global optimality."""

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
