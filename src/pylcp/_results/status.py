"""How a run ended."""

from enum import StrEnum

from pylcp._base.public import public


@public
class Status(StrEnum):
    """How a run ended, and so what its result promises. Each member equals its name in lower case.

    Attributes
    ----------
    SOLVED
        The answer was checked on the caller's own data to `tol`. If the problem is not convex, it is globally optimal
        within `gap`.
    INFEASIBLE, UNBOUNDED
        Proved. The result's `certificate` holds the evidence.
    LIMIT
        A limit, the callback or an interrupt stopped the run. The result has the best point and bound so far.
    INCONCLUSIVE
        The method could not decide. The result's `message` says why, and what to try.

    Examples
    --------
    >>> import pylcp
    >>> status = pylcp.solve_lp([-1], lb=0).status
    >>> status is pylcp.Status.UNBOUNDED
    True
    >>> status == "unbounded"
    True
    """

    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    LIMIT = "limit"
    INCONCLUSIVE = "inconclusive"


#: The status of each `pivot.Outcome`, by its value. The enum is not imported, because `verify` may reach no solver.
STATUS_OF = (
    Status.SOLVED,
    Status.INFEASIBLE,
    Status.UNBOUNDED,
    Status.LIMIT,
    Status.INCONCLUSIVE,  # RAY
    Status.INCONCLUSIVE,  # WRONG_CLASS
    Status.INCONCLUSIVE,  # STALLED
    Status.INCONCLUSIVE,  # INACCURATE
    Status.INCONCLUSIVE,  # CUTOFF
    Status.INCONCLUSIVE,  # RUNNING
)
