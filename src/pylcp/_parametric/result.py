"""The solution of a problem over an interval of its parameter. Released pickles name this module."""

from bisect import bisect_left
from dataclasses import dataclass, field
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np

from pylcp._base.input import InputError, scalar
from pylcp._base.public import public
from pylcp._base.tolerances import TOL
from pylcp._base.types import Dense, Mask, States, Vector
from pylcp._forms.pencil import Pencils
from pylcp._forms.rounded import note_move, without_rounded_zeros
from pylcp._parametric.evaluate import evaluate
from pylcp._problems import ParametricLCP, ParametricQP
from pylcp._results import GlobalQPResult, LCPResult, QPResult, Result, Status
from pylcp._results.pickling import PickledState
from pylcp._route import solve_ordinary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pylcp._parametric.exact import Formulas

#: A breakpoint is a rounded number, so a piece that ends this near theta, relative to its size, may be the one to hold.
_ROUNDED_END = 1e-12
#: On each side of the piece that has theta, so many may reach it too: a single point, and the piece beyond that.
_NEIGHBOURS = 2


@public
@dataclass(slots=True, eq=False)
class Span:
    """The evidence for a part of a `Piece`: the bases that hold on it. `verify` reads this.

    Attributes
    ----------
    lo, hi : float
        Its ends.
    states : list of int8 arrays
        For each basis, where each unknown is: -1 at its lower bound, 0 basic, 1 at its upper bound, 2 resting at zero.
        A solved span has one, whose unknowns are z for an LCP, and x, z and y for a QP. Any other has those of the LPs
        that give its certificate.
    anchor : float
        The theta from which `line` is measured.
    line : (2, unknowns) ndarray or None
        The unknowns at `anchor`, and their slope. A sweep stores it where the matrices are constant.

    Examples
    --------
    >>> from pylcp import solve_parametric_lcp
    >>> span = solve_parametric_lcp([[1]], [1], dq=[-1], interval=(0, 3)).pieces[1].spans[0]
    >>> span.line[0] + (2.5 - span.anchor) * span.line[1]
    array([1.5])
    """

    lo: float
    hi: float
    states: list[States]
    anchor: float = 0.0
    line: Dense | None = None

    def _on_line(self, theta: float) -> Vector | None:
        """The unknowns that the stored line gives at theta, or None if there is no line."""
        if self.line is None:
            return None
        if theta == self.anchor:
            return self.line[0]
        return self.line[0] + (theta - self.anchor) * self.line[1]


@public
@dataclass(slots=True, eq=False, repr=False)
class Piece:
    """An interval of the parameter with one status and, if it is solved, one basis.

    Attributes
    ----------
    lo, hi : float
        Its ends, which are equal for a single point. An end that it shares with a solved piece or a single point
        belongs to that.
    status : Status
    basis : ndarray or None
        If it is solved, the `basis` of the ordinary result anywhere in it.
    spans : list of Span
        The evidence, in order. A piece that is `limit` or `inconclusive` has none.

    Examples
    --------
    >>> from pylcp import solve_parametric_lcp
    >>> piece = solve_parametric_lcp([[1]], [1], dq=[-1], interval=(0, 3)).pieces[1]
    >>> piece, piece.basis
    (Piece([1, 3], solved), array([ True]))
    """

    lo: float
    hi: float
    status: Status
    basis: Mask | States | None = None
    spans: list[Span] = field(default_factory=list)
    _pencils: Pencils | None = field(default=None, init=False)

    def __repr__(self) -> str:
        return f"Piece([{self.lo:.12g}, {self.hi:.12g}], {self.status})"

    def formulas(self) -> "Formulas":
        """The solution as exact rational functions of theta. Needs the extra "exact".

        Each float in the data is read as a simple fraction if one rounds to it, and else as its decimal digits.

        Returns
        -------
        dict
            A list of functions for each vector of the ordinary result: "z" and "w" for an LCP, and "x", "z", "y",
            "z_box" and "slack" for a QP, which also has one function "objective". Each has a `numerator` and a
            `denominator`, prints readably, and can be called. A float gives a float; an int or Fraction, a Fraction.

        Raises
        ------
        InputError
            If the piece is not solved.

        Examples
        --------
        >>> from pylcp import solve_parametric_qp
        >>> piece = solve_parametric_qp([[1]], [-1], dP=[[1]], interval=(0, 1)).pieces[0]
        >>> x = piece.formulas()["x"][0]
        >>> x, x(1)
        ((1) / (theta + 1), Fraction(1, 2))
        """
        from pylcp._parametric.exact import formulas

        if self.status != Status.SOLVED:
            raise InputError(f"a piece that is {self.status} has no formulas")
        if self._pencils is None:
            raise InputError("a piece that belongs to no result has no formulas")
        return formulas(self._pencils, self.spans[0].states[0])


@public
@dataclass(slots=True, eq=False, repr=False)
class ParametricResult(Result):
    """The solution of an LCP, LP or QP for every value of its parameter.

    Attributes
    ----------
    status : Status
        `limit` or `inconclusive` if a piece is. Else `solved`, unless all pieces are infeasible or all unbounded.
    pieces : list of Piece
        They cover the interval in order. Stretches without a solution are pieces too, and so is a single point with a
        status of its own.
    breakpoints : ndarray
        Where one piece gives way to another.
    problem : ParametricLCP or ParametricQP
        A copy of the problem.
    tol : float
        The tolerance to which `at` checks.
    units : (2, unknowns) ndarray or None
        Part of the evidence: the scales in which the bases of a piece without a solution are to be read.
    success, message, method, stats, moved
        As for every `Result`.

    Examples
    --------
    >>> from pylcp import solve_parametric_qp
    >>> path = solve_parametric_qp(None, [1], lb=0, dq=[-1], interval=(0, 2))
    >>> path.pieces
    [Piece([0, 1], solved), Piece([1, 2], unbounded)]
    """

    problem: ParametricLCP | ParametricQP
    pieces: list[Piece]
    tol: float = TOL
    units: Dense | None = None
    _pencils: Pencils = field(init=False)
    _shown = ("pieces",)

    def __post_init__(self) -> None:
        solved = self.problem
        if self.moved:
            solved, _ = without_rounded_zeros(solved)
        self._pencils = Pencils.of_result(solved, self.units)
        for piece in self.pieces:
            piece._pencils = self._pencils

    def __setstate__(self, state: PickledState) -> None:
        Result.__setstate__(self, state)
        self.__post_init__()

    @property
    def breakpoints(self) -> Vector:
        """The values strictly inside the interval at which one piece gives way to another."""
        lo, hi = self.problem.interval
        ends = np.unique([piece.hi for piece in self.pieces])
        return ends[(lo < ends) & (ends < hi)]

    def at(self, theta: float) -> LCPResult | QPResult | GlobalQPResult:
        """The ordinary result at one value of the parameter, from the stored basis, checked.

        Only where no basis holds, as beside a pole or on an undecided piece, is the problem solved afresh.

        Parameters
        ----------
        theta : float
            A finite value in the interval.

        Returns
        -------
        LCPResult or QPResult
            What `pylcp.solve(problem.at(theta))` would be, with a certificate where there is no solution. Where a QP
            is not convex, that is a `GlobalQPResult`.

        Examples
        --------
        >>> from pylcp import solve_parametric_lcp
        >>> solve_parametric_lcp([[1]], [-1], dM=[[1]], interval=(0, 3)).at(1).z
        array([0.5])
        """
        theta = scalar(theta, "theta")
        lo, hi = self.problem.interval
        if not lo <= theta <= hi:
            raise InputError(f"theta = {theta:g} is outside the interval [{lo:g}, {hi:g}]")
        for status, span in self._evidence_at(theta):
            result = evaluate(self._pencils, status, span.states, theta, self.tol, span._on_line(theta))
            if result is not None:
                result.method = self.method
                note_move(result, self.moved)
                return result
        return solve_ordinary(self.problem.at(theta), tol=self.tol)

    def _evidence_at(self, theta: float) -> list[tuple[Status, Span]]:
        """The spans that reach theta, and the status of each. Single points come first, and then solutions."""
        margin = _ROUNDED_END * abs(theta)

        def reaches(part: Piece | Span) -> bool:
            return part.lo - margin <= theta <= part.hi + margin

        index = bisect_left(self.pieces, theta, key=attrgetter("hi"))
        around = self.pieces[max(index - _NEIGHBOURS, 0) : index + _NEIGHBOURS + 1]
        near = sorted(filter(reaches, around), key=lambda piece: (piece.lo < piece.hi, piece.status != Status.SOLVED))
        return [(piece.status, span) for piece in near for span in piece.spans if reaches(span)]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the solution against theta, and shade the pieces that have none. Needs the extra "plot".

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from pylcp._plot import plot_path

        return plot_path(self, ax)
