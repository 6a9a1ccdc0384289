"""Whether the optimal partitions that a map claims are those that its stored solutions show.

A solution proves B where it is slack and N where its multiplier is positive. It proves T only if it is the only one.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pylcp._base.input import dense
from pylcp._base.types import Dense, Vector
from pylcp._forms.convexity import Curvature, exceeds
from pylcp._problems import polyhedron
from pylcp._verify.map_laws import Conditions, Law
from pylcp._verify.plane import AT_CORNERS
from pylcp._verify.report import Report
from pylcp._verify.yardstick import NOISE

_Letters: TypeAlias = NDArray[np.str_]

#: A slack or a multiplier counts for a partition only if it is this many times what a corner may miss by.
_CLEARLY = 100
#: One above this share of its terms is more than noise, so a map may count it, though it need not.
_FAINT = NOISE * _CLEARLY
#: Across less curvature than this, x moves within a region that is thinner than the error of its corners.
_CLEAR_CURVATURE = 1e-7


class Partitions:
    """The letters go by finite lower bounds, finite upper bounds, and rows of G."""

    def __init__(self, conditions: Conditions, report: Report) -> None:
        n = conditions.problem.n
        X = polyhedron(conditions.problem)
        self._conditions = conditions
        self._report = report
        self._lower = np.flatnonzero(X.lb > -np.inf)
        self._upper = np.flatnonzero(X.ub < np.inf)
        self._rows = n + np.arange(len(X.h))
        self._normals = np.vstack([np.eye(n)[self._lower], np.eye(n)[self._upper], dense(X.G)])
        self._equalities = dense(X.A)
        self._is_clearly_curved = exceeds(conditions.P, -_CLEAR_CURVATURE)
        fixed = X.lb == X.ub
        self._fixed = np.concatenate([fixed[self._lower], fixed[self._upper], np.zeros(len(X.h), bool)])

    def check(self, partition: str, law: Law, points: Dense) -> None:
        """Check the partition claimed for the inside of the convex hull of these points."""
        self._report._require(
            self._agrees(partition, law, points), f"the partition {partition} is not that of its place"
        )

    def check_listed(self, law: Law, point: Vector, listed: set[str]) -> None:
        """Check that the partition at this point is among those listed, wherever that is beyond doubt."""
        clear = self._letters(law, point[None], AT_CORNERS * self._conditions.tol)
        partition = "".join(clear)
        if partition in listed:
            return
        if not self._is_unique(clear):
            self._report._leave("that the map lists each degenerate edge and point")
            return
        is_doubtful = (self._letters(law, point[None], _FAINT) != clear).any()
        self._report._require(is_doubtful, f"no edge or point has the partition {partition}")

    def _agrees(self, partition: str, law: Law, points: Dense) -> bool:
        claimed = np.array(list(partition), "U1")
        clear = self._letters(law, points, _CLEARLY * AT_CORNERS * self._conditions.tol)
        if claimed.shape != clear.shape or not set(partition) <= set("BNT"):
            return False
        if ((claimed != clear) & (clear != "T")).any():
            return False
        faint = self._letters(law, points, _FAINT)
        if ((claimed == faint) & (claimed != "T")).all():
            return True
        if self._is_unique(clear):
            return bool(((claimed == faint) | (claimed == "T")).all())
        self._report._leave("the letters of a degenerate partition that no stored solution shows")
        return True

    def _letters(self, law: Law, points: Dense, share: float) -> _Letters:
        """N where an inequality's multiplier is positive at one of these points, B where it is slack, and else T."""
        above_lower, below_upper, w = self._conditions.signs(law, points, share)
        slacks = np.hstack([above_lower[:, self._lower], below_upper[:, self._upper], w[:, self._rows]])
        multipliers = np.hstack([w[:, self._lower], -w[:, self._upper], above_lower[:, self._rows]])
        letters = np.where((slacks > 0).any(axis=0), "B", "T")
        letters[self._fixed | (multipliers > 0).any(axis=0)] = "N"
        return letters

    def _is_unique(self, letters: _Letters) -> bool:
        """Whether x and its multipliers are the only ones, so that no other optimum could show another letter."""
        active = np.vstack([self._normals[letters != "B"], self._equalities])
        if _rank(active) < len(active):
            return False
        if self._conditions.curvature == Curvature.DEFINITE:
            return self._is_clearly_curved
        P = self._conditions.P
        holding_x = np.vstack([self._normals[letters == "N"], self._equalities, P])
        return _rank(holding_x) == len(P)


def _rank(rows: Dense) -> int:
    """Whatever the units of each row."""
    norms = np.abs(rows).max(axis=1, initial=0)
    nonzero = norms > 0
    if not nonzero.any():
        return 0
    return int(np.linalg.matrix_rank(rows[nonzero] / norms[nonzero, None]))
