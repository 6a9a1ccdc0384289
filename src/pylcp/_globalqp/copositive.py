"""Whether a matrix is copositive."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from pylcp._base.input import square
from pylcp._base.types import Vector
from pylcp._globalqp.bounded import Directions
from pylcp._globalqp.model import model_of
from pylcp._globalqp.search import Search
from pylcp._lp.simplex import checker_for
from pylcp._problems import QP
from pylcp._qp.solver import is_convex
from pylcp._results import Status
from pylcp._run import Options, Run


@dataclass(slots=True, eq=False)
class Copositivity:
    """`copositive` is None if the run could not decide. If it is False, `witness >= 0` has `witness @ P @ witness < 0`.

    The object is true exactly when the matrix is copositive.
    """

    copositive: bool | None
    witness: Vector | None = None

    def __bool__(self) -> bool:
        return self.copositive is True


def is_copositive(P: Any, **options: Unpack[Options]) -> Copositivity:
    """Whether `x'Px >= 0` for all `x >= 0`, to within `gap` on the simplex once P is scaled to entries of at most 1.

    Examples
    --------
    >>> bool(is_copositive([[1, -1], [-1, 1]])), is_copositive([[1, -2], [-2, 1]]).witness
    (True, array([0.5, 1. ]))
    """
    run, n = Run(("auto", "branch", "benders"), options), square(P, "P").shape[0]
    m = model_of(QP(P, np.zeros(n), lb=0))
    kept = m.P.min(axis=1, initial=0) < 0  # a variable with no negative entry cannot help a witness
    small = m.restricted(kept, np.zeros(n))
    if is_convex(small.P) or is_convex(np.minimum(small.P, 0) + np.diag(np.maximum(small.P.diagonal(), 0))):
        return Copositivity(True)
    directions, checker = Directions(small, run), checker_for(small.program(), run.tol)

    def refuted(candidates: list[Vector]) -> Copositivity | None:
        for d in candidates:
            if checker.is_ray(0 * d, d):
                witness = np.zeros(n)
                witness[kept] = d + 0.0
                return Copositivity(False, witness)
        return None

    if (found := refuted(directions.guesses())) is not None or (
        found := refuted(directions.local_minima())
    ) is not None:
        return found
    try:
        ending = Search(run).minimum(directions.model._replace(offset=1.0))
    finally:
        run.close()
    found = refuted([] if ending.point is None else [ending.point])
    return found if found is not None else Copositivity(True if ending.status == Status.SOLVED else None)
