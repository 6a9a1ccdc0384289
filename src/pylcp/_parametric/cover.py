"""Cover an interval with stretches: solve somewhere in a gap, follow that basis both ways, and keep what is left.

"bisect" solves at the middle of each gap by criss-cross, which is Adelgren's Algorithm 1. "sweep" works from the
left end, and first tries the pivot that the last stretch ended on.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from pivot._core.budget import Outcome
from pivot._core.checker import is_strained
from pylcp._forms.far import FAR_RATIO, has_far_sides
from pylcp._forms.pencil import Pencils, magnitudes
from pylcp._parametric.evaluate import evaluate
from pylcp._parametric.result import Span
from pylcp._parametric.stretches import Follower, Stretch, inside
from pylcp._problems import ParametricLCP, box
from pylcp._results import Status
from pylcp._run import Run

#: Ends that agree to this, relative to their size, are one breakpoint.
SAME_POINT = 1e-13
#: A gap this narrow in which no basis can be followed lies within the tolerance of its neighbours.
UNRESOLVED = 1e-6
#: A gap in which nothing is decided is halved this often before it is called inconclusive.
HALVINGS = 6
#: Where a stretch that lies on a far side gets a second look, as shares of its length.
_PROBES = (0.47, 0.001, 0.999)
#: Where a witness is checked on the caller's data, once it has been followed. At the very ends its margin vanishes.
_WITNESS_PROBES = (0.47, 0.02, 0.98)


def _narrow(lo: float, hi: float, relative: float, unit: float = 0) -> bool:
    return hi - lo <= relative * max(min(abs(lo), abs(hi)), unit)


class Cover:
    def __init__(self, pencils: Pencils, run: Run) -> None:
        self.pencils, self.run = pencils, run
        self.main = Follower(pencils["solution"], run, lambda: pencils.units)
        self.witnesses: dict[str, Follower] = {}
        lo, hi = pencils.problem.interval
        self.unit = min(hi - lo, 1.0)

    def over(self, lo: float, hi: float) -> list[Stretch]:
        """Stretches in order. Gaps too narrow to follow a basis in are left for `join`."""
        found: list[Stretch] = []
        gaps: list[tuple[float, float, Stretch | None, int]] = [(lo, hi, None, 0)]
        reported = self.run.limits.seconds
        while gaps:
            lo, hi, last, depth = gaps.pop()
            new = sorted(self._fill(lo, hi, last), key=lambda stretch: stretch.span.lo)
            if new:
                found += new
                edges = zip([last, *new], [lo, *(s.span.hi for s in new)], [*(s.span.lo for s in new), hi])
                gaps += [(a, b, left, depth) for left, a, b in edges if a < b and not _narrow(a, b, SAME_POINT)][::-1]
            elif self.run.limits.exhausted:
                found.append(Stretch(Span(lo, hi, []), Status.LIMIT))
            elif last is None and not found or not _narrow(lo, hi, UNRESOLVED, self.unit):
                if depth < HALVINGS and lo < (middle := inside(lo, hi, 0.5)) < hi:
                    gaps += [(middle, hi, None, depth + 1), (lo, middle, last, depth + 1)]
                else:
                    found.append(Stretch(Span(lo, hi, []), Status.INCONCLUSIVE))
            if not gaps or self.run.limits.seconds > reported + 0.05 or len(found) == len(new):
                reported = self.run.limits.seconds
                self.run.report(len(found))
        return sorted(found, key=lambda stretch: (stretch.span.lo, stretch.span.hi))

    def _fill(self, lo: float, hi: float, last: Stretch | None) -> list[Stretch]:
        start = last.span.states[0] if last and last.status == Status.SOLVED else None
        for attempt in self._attempts(lo, hi, last, start):
            found = [
                s for s in attempt if s and s.span.lo < s.span.hi and not _narrow(s.span.lo, s.span.hi, SAME_POINT)
            ]
            if self._has_far_sides:
                found = self._after_a_second_look(found)
            if found or self.run.limits.exhausted:
                return found
        return []

    @cached_property
    def _has_far_sides(self) -> bool:
        p = self.main.p
        sides = np.abs(np.concatenate([p.q, *box(p)]))
        return sides.max(where=sides < np.inf, initial=0) > FAR_RATIO and has_far_sides(magnitudes(p), p.q, *box(p))

    def _strained_probes(self, stretch: Stretch) -> list[float]:
        """Values of theta at which the solution lies out on a far side."""
        if stretch.status != Status.SOLVED:
            return []
        span = stretch.span
        probes = [inside(span.lo, span.hi, fraction) for fraction in _PROBES]
        points = (self.main.series.point(span.states[0], theta) for theta in probes)
        n = getattr(self.pencils.problem, "n", None)
        return [theta for theta, z in zip(probes, points) if z is not None and is_strained(z[:n], None, None)]

    def _after_a_second_look(self, stretches: list[Stretch]) -> list[Stretch]:
        """Beside a huge unknown, a contradiction or a multiplier's change of sign can pass for noise."""
        kept = []
        for stretch in stretches:
            span, probes = stretch.span, self._strained_probes(stretch)
            for theta in probes:
                if contradiction := self._contradiction(theta, span):
                    return [contradiction]
            if all(evaluate(self.pencils, Status.SOLVED, span.states, theta, self.run.tol) for theta in probes):
                kept.append(stretch)
        return kept

    def _contradiction(self, theta: float, span: Span) -> Stretch | None:
        """Two rows of a QP may only seem to agree. Without the objective, they show if they do."""
        if isinstance(self.pencils.problem, ParametricLCP):
            return None
        found = self._without_solution(theta, span.lo, span.hi)
        if found is None or found.status != Status.INFEASIBLE or _narrow(found.span.lo, found.span.hi, UNRESOLVED):
            return None
        return found

    def _attempts(self, lo: float, hi: float, last: Stretch | None, start: np.ndarray | None) -> Iterator[list]:
        sweep, linear = self.run.method != "bisect", self.main.p.dM is None
        fractions = [0.5, 0.3819660113, 0.7071067812]
        if sweep and linear and lo > -np.inf and start is None:
            yield list(self.main.path(lo, hi, None))
        if sweep and not linear and last and last.exit and start is not None:
            (pair, side), state = last.exit, start.copy()
            state[pair] = 0 if start[pair] else side
            self.run.stats.pivots += 1
            yield [self.main.stretch(state, lo, lo, hi)]
            fractions.insert(0, min(0.05 * (last.span.hi - last.span.lo) / (inside(lo, hi, 1) - lo), 0.0618))
        elif sweep and not linear:
            fractions.insert(0, 0.00618)
        for fraction in fractions:
            theta = inside(lo, hi, fraction)
            outcome, state = self.main.solve(theta, start, self.run.method)
            if outcome == Outcome.SOLVED and sweep and linear:
                if not self._is_optimal(state, theta):
                    continue
                yield [*self.main.path(theta, lo, state), *self.main.path(theta, hi, state)]
            if outcome == Outcome.SOLVED:
                yield [self.main.stretch(state, theta, lo, hi)]
            elif outcome != Outcome.LIMIT:
                yield [self._without_solution(theta, lo, hi)]
            else:
                yield []

    def _is_optimal(self, state: np.ndarray, theta: float) -> bool:
        """The kernels check an LCP. A QP's duality gap asks for more where a sweep broke off at slight curvature."""
        if isinstance(self.pencils.problem, ParametricLCP):
            return True
        return evaluate(self.pencils, Status.SOLVED, [state], theta, self.run.tol) is not None

    def _without_solution(self, theta: float, lo: float, hi: float) -> Stretch | None:
        """The stretch around theta on which one set of bases proves infeasibility, or else unboundedness."""
        statuses = [Status.INFEASIBLE] + ([] if isinstance(self.pencils.problem, ParametricLCP) else [Status.UNBOUNDED])
        proofs = [(status, names) for status in statuses for names in self.pencils.ways(status)]
        for status, names in proofs:
            followers = [self._witness(name) for name in names]
            states = [follower.solve(theta, None, "sweep")[1] for follower in followers]
            if evaluate(self.pencils, status, states, theta, self.run.tol) is None:
                continue
            for follower, state in zip(followers, states):
                if (stretch := follower.stretch(state, theta, lo, hi)) is None:
                    return None
                lo, hi = stretch.span.lo, stretch.span.hi
            probes = {inside(lo, hi, fraction) for fraction in _WITNESS_PROBES} - {theta}
            proved = all(evaluate(self.pencils, status, states, probe, self.run.tol) for probe in probes)
            return Stretch(Span(lo, hi, states), status, (True, True)) if proved else None
        return None

    def _witness(self, name: str) -> Follower:
        if name not in self.witnesses:
            self.witnesses[name] = Follower(self.pencils[name], self.run)
        return self.witnesses[name]

    def point(self, theta: float) -> Stretch:
        """What holds at exactly one value."""
        outcome, state = self.main.solve(theta, None, self.run.method)
        if outcome == Outcome.SOLVED and self.main.holds(state, theta):
            return Stretch(Span(theta, theta, [state]), Status.SOLVED)
        status = Status.LIMIT if self.run.limits.exhausted else Status.INCONCLUSIVE
        return self._without_solution(theta, theta, theta) or Stretch(Span(theta, theta, []), status)

    def _bridges(self, stretch: Stretch | None, lo: float, hi: float) -> bool:
        """Whether a stretch may be drawn out over a narrow gap beside it. A steep line may not."""
        if stretch is None or stretch.span.line is None:
            return stretch is not None
        span, middle = stretch.span, 0.5 * (lo + hi)
        guess = span._on_line(middle)
        return evaluate(self.pencils, Status.SOLVED, span.states, middle, self.run.tol, guess) is not None

    def _with_open_gaps(self, stretches: list[Stretch], lo: float, hi: float) -> Iterator[Stretch]:
        """The stretches, and an inconclusive one in each gap that neither neighbour bridges."""
        for left, right in zip([None, *stretches], [*stretches, None]):
            start = left.span.hi if left else lo
            end = right.span.lo if right else hi
            drawn_out = right if right and not (left and left.poles[1]) else left  # as in `join`
            if start < end and not _narrow(start, end, SAME_POINT) and not self._bridges(drawn_out, start, end):
                if left and left.span.line is not None and self._bridges(left, start, end):
                    left.span.hi = end
                else:
                    yield Stretch(Span(start, end, []), Status.INCONCLUSIVE)
            if right:
                yield right

    def join(self, stretches: list[Stretch], lo: float, hi: float) -> list[Stretch]:
        """Close the gaps, and add the single points at which neither neighbour's status need hold."""
        joined: list[Stretch] = []
        stretches = list(self._with_open_gaps(stretches, lo, hi))
        for left, right in zip([None, *stretches], [*stretches, None]):
            open_left, open_right = not left or left.poles[1], not right or right.poles[0]
            theta = lo if not left else hi if not right else right.span.lo if open_left else left.span.hi
            at_pole = any(s and s.status == Status.SOLVED and s.poles[k] for s, k in ((left, 1), (right, 0)))
            if left and right and (open_left or open_right):
                width = right.span.lo - left.span.hi if open_left and open_right else 0
                error = max(width, (1e-8 if at_pole else 1e-14) * max(abs(theta), self.unit))
                theta = _simplest(theta - 0.5 * width, error, left, right)
            bridged = not _narrow(left.span.hi if left else lo, right.span.lo if right else hi, SAME_POINT)
            solved = (s.span.states[0] for s in (left, right) if s and s.status == Status.SOLVED)
            bridged = bridged and not any(self.main.holds(state, theta) for state in solved)
            if left:
                left.span.hi = theta
            if right:
                right.span.lo = theta
            beside = {stretch.status for stretch in (left, right) if stretch}
            closed = not (at_pole or bridged or (open_left and open_right)) or abs(theta) == np.inf
            if not closed and (point := self.point(theta)).status in Pencils.PROOFS and point.status not in beside:
                joined.append(point)
            if right:
                joined.append(right)
        return joined


def _simplest(theta: float, error: float, left: Stretch, right: Stretch) -> float:
    """A single point is only found if it is hit exactly, and simple data put it at a simple fraction."""
    simple = float(Fraction(theta).limit_denominator(1000))
    return simple if abs(simple - theta) <= error and left.span.lo < simple < right.span.hi else theta
