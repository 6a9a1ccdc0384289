"""The solution of a problem over an interval of its parameter."""

from bisect import bisect_left
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pylcp._base.input import InputError, scalar
from pylcp._base.tolerances import TOL
from pylcp._base.types import Vector
from pylcp._forms.pencil import Pencils
from pylcp._forms.rounded import note_move, without_rounded_zeros
from pylcp._parametric.evaluate import evaluate
from pylcp._problems import ParametricLCP, ParametricQP
from pylcp._results import Result, Status
from pylcp._route import solve_ordinary


@dataclass(slots=True, eq=False)
class Span:
    """The evidence for part of a piece: the `states` of the bases that hold on [lo, hi].

    Where the solution is linear, `line` has the unknowns at `anchor` and their slope.
    """

    lo: float
    hi: float
    states: list[np.ndarray]
    anchor: float = 0.0
    line: Vector | None = None

    def _on_line(self, theta: float) -> Any:
        """The unknowns that the stored line gives at theta, or None if there is no line."""
        if self.line is None:
            return None
        return self.line[0] if theta == self.anchor else self.line[0] + (theta - self.anchor) * self.line[1]


@dataclass(slots=True, eq=False, repr=False)
class Piece:
    """An interval with one status and, if it is solved, one `basis`, in the form of the ordinary result's.

    An end that it shares with a solved piece or a single point belongs to that.
    """

    lo: float
    hi: float
    status: Status
    basis: Any = None
    spans: list[Span] = field(default_factory=list)
    _pencils: Any = field(default=None, init=False)

    def __repr__(self) -> str:
        return f"Piece([{self.lo:.12g}, {self.hi:.12g}], {self.status})"

    def formulas(self) -> dict[str, Any]:
        """The solution as exact rational functions of theta, by the names of the ordinary result's fields.

        Each has `numerator` and `denominator`, prints readably, and can be called. Needs the extra "exact".
        """
        from pylcp._parametric.exact import formulas

        if self.status != Status.SOLVED:
            raise InputError(f"a piece that is {self.status} has no formulas")
        return formulas(self._pencils, self.spans[0].states[0])


@dataclass(slots=True, eq=False, repr=False)
class ParametricResult(Result):
    """`status` is `solved` when every piece is decided and one is solved, or their statuses differ.

    `units` belongs to the evidence: the scales in which the bases of a piece without a solution are to be read.
    """

    problem: ParametricLCP | ParametricQP
    pieces: list[Piece]
    tol: float = TOL
    units: Vector | None = None
    _pencils: Any = field(default=None, init=False)
    _shown = ("pieces",)

    def __post_init__(self) -> None:
        solved = without_rounded_zeros(self.problem)[0] if self.moved else self.problem
        self._pencils = Pencils.of_result(solved, self.units)
        for piece in self.pieces:
            piece._pencils = self._pencils

    def __setstate__(self, state: tuple[Any, dict[str, Any]]) -> None:
        Result.__setstate__(self, state)
        self.__post_init__()

    @property
    def breakpoints(self) -> Vector:
        """The values strictly inside the interval at which one piece gives way to another."""
        ends, (lo, hi) = np.unique([piece.hi for piece in self.pieces]), self.problem.interval
        return ends[(lo < ends) & (ends < hi)]

    def at(self, theta: float) -> Any:
        """The ordinary result at theta, from the stored basis, checked.

        Only where that basis is singular or too ill-conditioned, as beside a pole, is the problem solved afresh.
        """
        theta, (lo, hi) = scalar(theta, "theta"), self.problem.interval
        if not lo <= theta <= hi:
            raise InputError(f"theta = {theta:g} is outside the interval [{lo:g}, {hi:g}]")
        k, margin = bisect_left(self.pieces, theta, key=lambda piece: piece.hi), 1e-12 * abs(theta)
        near = [
            piece for piece in self.pieces[max(k - 2, 0) : k + 3] if piece.lo - margin <= theta <= piece.hi + margin
        ]
        for piece in sorted(near, key=lambda piece: (piece.lo < piece.hi, piece.status != Status.SOLVED)):
            for span in piece.spans:
                if span.lo - margin <= theta <= span.hi + margin:
                    guess = span._on_line(theta)
                    if result := evaluate(self._pencils, piece.status, span.states, theta, self.tol, guess):
                        result.method = self.method
                        note_move(result, self.moved)
                        return result
        return solve_ordinary(self.problem.at(theta), tol=self.tol)

    def plot(self, ax: Any = None) -> Any:
        """Draw the solution against theta, and return the matplotlib axes."""
        from pylcp._plot import plot_path

        return plot_path(self, ax)
