"""Linear programs with linear complementarity constraints, to proven global optimality."""

from pylcp._lpcc.solver import solve_lpcc, solve_problem

__all__ = ["solve_lpcc", "solve_problem"]
