"""Convex QP with one parameter in the right-hand sides and another in the cost, mapped by optimal partition."""

from pylcp._biparametric.result import BiparametricResult, Edge, Point, Region
from pylcp._biparametric.single import invariancy_range, optimal_partition
from pylcp._biparametric.solver import solve_biparametric_qp, solve_problem

__all__ = [
    "BiparametricResult", "Edge", "Point", "Region", "invariancy_range", "optimal_partition", "solve_biparametric_qp",
    "solve_problem",
]  # fmt: skip
