"""Linear complementarity problems: one at a time, in a sequence, or in a batch."""

from pylcp._lcp.batch import solve_lcp_batch
from pylcp._lcp.solver import LCPSolver, solve_lcp

__all__ = ["LCPSolver", "solve_lcp", "solve_lcp_batch"]
