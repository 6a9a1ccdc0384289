"""Find stretches in a gap: solve somewhere in it, and follow what that gives.

"bisect" solves at the middle by criss-cross, as Adelgren does. "sweep" works from the left end. With a constant matrix
it pivots from each piece to the next, and otherwise it first tries the pivot that the last stretch ended on.
"""

from collections.abc import Iterator
from math import inf

from pylcp._base.states import BASIC
from pylcp._base.types import States
from pylcp._forms.pencil import Pencils, Role
from pylcp._parametric.evaluate import passes
from pylcp._parametric.follower import Follower, Solve
from pylcp._parametric.interval import has_width, unit_of
from pylcp._parametric.result import Span
from pylcp._parametric.strained import after_a_second_look, may_be_strained
from pylcp._parametric.stretches import Exit, Gap, Stretch, undecided
from pylcp._parametric.witnesses import Witnesses
from pylcp._problems import ParametricLCP
from pylcp._results import Status
from pylcp._run import Run

#: Where a gap is solved, as shares of it. If the middle is a breakpoint or a pole, the irrational ones will not be.
_TRIALS = (0.5, 0.3819660113, 0.7071067812)
#: A sweep that has no pivot to go by first solves this share of the way into the gap.
_JUST_INSIDE = 0.00618
#: One whose pivot failed goes past the breakpoint by this share of the last stretch,
_OF_LAST_STRETCH = 0.05
#: but by no more than this share of the gap.
_MOST_OF_GAP = 0.0618

#: Each item is the stretches that one attempt on a gap has found. The next is made only if it is asked for.
Attempts = Iterator[list[Stretch]]


class Finder:
    """The means to settle a part of one problem's interval."""

    def __init__(self, pencils: Pencils, run: Run) -> None:
        self.pencils = pencils
        self.run = run
        self.unit = unit_of(pencils.problem.interval)
        self.main = Follower(pencils[Role.SOLUTION], run, lambda: pencils.units)
        self.witnesses = Witnesses(pencils, run)
        self._may_be_strained = may_be_strained(self.main.pencil)

    def stretches_in(self, gap: Gap) -> list[Stretch]:
        """Those of the first attempt that finds any. They need not fill the gap."""
        for attempt in self._attempts(gap):
            found = [stretch for stretch in attempt if has_width(stretch.span.lo, stretch.span.hi)]
            if self._may_be_strained:
                found = after_a_second_look(found, self.main, self.witnesses)
            if found or self.run.limits.exhausted:
                return found
        return []

    def single_point(self, theta: float) -> Stretch:
        """What holds at exactly one value."""
        status, state = self.main.solve(theta, None, self.run.method)
        if status == Status.SOLVED and self.main.holds(state, theta):
            return Stretch(Span(theta, theta, [state]), Status.SOLVED)
        failure = Status.LIMIT if self.run.limits.exhausted else Status.INCONCLUSIVE
        return self.witnesses.stretch_around(theta, theta, theta) or undecided(theta, theta, failure)

    def _attempts(self, gap: Gap) -> Attempts:
        if self.run.method == "bisect":
            return self._solve_and_follow(gap, *_TRIALS)
        if self.main.pencil.dM is None:
            return self._sweep_lines(gap)
        return self._sweep_curves(gap)

    def _solve_and_follow(self, gap: Gap, *fractions: float) -> Attempts:
        for fraction in fractions:
            theta = gap.point_at(fraction)
            solve = self.main.solve(theta, gap.warm_start, self.run.method)
            yield self._follow(solve, theta, gap)

    def _follow(self, solve: Solve, theta: float, gap: Gap) -> list[Stretch]:
        """The stretch around theta of the solution that was found there, or else of a witness."""
        if solve.status == Status.LIMIT:
            return []
        if solve.status == Status.SOLVED:
            return _listed(self.main.invariancy_interval(solve.state, theta, gap.lo, gap.hi))
        return _listed(self.witnesses.stretch_around(theta, gap.lo, gap.hi))

    def _sweep_lines(self, gap: Gap) -> Attempts:
        """Sweep from the left end, unless a sweep has just broken off there. Then sweep both ways from inside."""
        start = gap.warm_start
        if gap.lo > -inf and start is None:
            yield self.main.sweep(gap.lo, gap.hi, None)
        for fraction in _TRIALS:
            theta = gap.point_at(fraction)
            solve = self.main.solve(theta, start, self.run.method)
            if solve.status == Status.SOLVED:
                if not self._is_optimal(solve.state, theta):
                    continue
                yield self.main.sweep(theta, gap.lo, solve.state) + self.main.sweep(theta, gap.hi, solve.state)
            yield self._follow(solve, theta, gap)

    def _is_optimal(self, state: States, theta: float) -> bool:
        """The kernels check an LCP. A QP's duality gap asks for more where a sweep broke off at slight curvature."""
        if isinstance(self.pencils.problem, ParametricLCP):
            return True
        return passes(self.pencils, Status.SOLVED, [state], theta, self.run.tol)

    def _sweep_curves(self, gap: Gap) -> Attempts:
        """Follow the basis that is one pivot from the last. Failing that, solve a little way into the gap."""
        left = gap.left
        first_trial = _JUST_INSIDE
        if left is not None and left.exit is not None:
            self.run.stats.pivots += 1
            state = _after_pivot(left.span.states[0], left.exit)
            yield _listed(self.main.invariancy_interval(state, gap.lo, gap.lo, gap.hi))
            step = _OF_LAST_STRETCH * (left.span.hi - left.span.lo)
            first_trial = min(step / (gap.point_at(1) - gap.lo), _MOST_OF_GAP)
        yield from self._solve_and_follow(gap, first_trial, *_TRIALS)


def _after_pivot(state: States, exit: Exit) -> States:
    """The diagonal pivot: a basic z comes to rest on the bound that it met, and any other becomes basic."""
    pivoted = state.copy()
    pivoted[exit.pair] = exit.side if state[exit.pair] == BASIC else BASIC
    return pivoted


def _listed(stretch: Stretch | None) -> list[Stretch]:
    return [] if stretch is None else [stretch]
