"""What the results of all global searches have in common: an objective and a bound."""

from pylcp._base.tolerances import relative_gap
from pylcp._results import SearchResult
from pylcp._verify.convex import infinite_objective
from pylcp._verify.report import Report


def check_bound(result: SearchResult, sense: float, report: Report, tol: float, gap: float) -> None:
    """Whether the bound lies on its own side of the objective, and within the gap. `sense` is -1 for a maximum."""
    on_its_side = sense * result.bound <= sense * result.objective
    allowed = gap + tol if on_its_side else tol
    report._require(relative_gap(result.objective, result.bound) <= allowed, "the bound is not within the gap")


def check_infinite(result: SearchResult, sense: float, report: Report) -> None:
    """Whether the objective and the bound are those of an infeasible or unbounded result."""
    value = infinite_objective(result.status, sense)
    report._require(result.objective == result.bound == value, f"the objective and the bound are not {value}")
