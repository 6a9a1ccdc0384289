"""From a solution at one value of theta to the stretch on which its basis holds (Adelgren's Algorithm 2)."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pivot._complementary.lcp import LcpKernel, Method
from pivot._core.budget import Outcome
from pivot._core.scaling import scales
from pivot._parametric.path import PathKernel
from pivot._parametric.series import Ending, SeriesKernel
from pylcp._forms.units import Units
from pylcp._lcp.dense import STAGES, start_state
from pylcp._lcp.solver import decide
from pylcp._parametric.result import Span
from pylcp._problems import ParametricLCP, box
from pylcp._results import Status
from pylcp._run import Run


class Stretch(NamedTuple):
    span: Span
    status: Status
    poles: tuple[bool, bool] = (False, False)  # at each end
    exit: tuple[int, int] | None = None  # the pair that ends it on the right, and the side that it leaves by


def inside(lo: float, hi: float, fraction: float) -> float:
    """A point of the interval, which for a finite one is this fraction of the way."""
    if hi - lo < np.inf:
        return lo + fraction * (hi - lo)
    if lo > -np.inf:
        return lo + 2 * fraction * max(1.0, abs(lo))
    return hi - 2 * (1 - fraction) * max(1.0, abs(hi)) if hi < np.inf else 2 * fraction - 1


class Follower:
    """The kernels of one parametric LCP."""

    def __init__(self, p: ParametricLCP, run: Run, units: Callable[[], Units] | None = None) -> None:
        """`units` gives its own units, unless it is in those already."""
        self.p, self.run, self.units = p, run, units

    @cached_property
    def series(self) -> SeriesKernel:
        p, theta = self.p, abs(inside(*self.p.interval, 0.61))
        dM, dq = np.zeros(p.M.shape) if p.dM is None else p.dM, np.asarray(p.dq)
        rows, columns = np.ones((2, len(dq))) if self.units is None else self.units()
        magnitudes = rows[:, None] * (np.abs(p.M) + theta * np.abs(dM)) * columns
        r, c = scales(magnitudes, rows * (np.abs(p.q) + theta * np.abs(dq)))
        return SeriesKernel(p.M, dM, p.q, dq, *box(p), r * rows, c * columns)

    def solve(self, theta: float, start: np.ndarray | None, method: str) -> tuple[int, np.ndarray]:
        """The outcome at theta, and the states reached. Only "auto" goes on to the complete search."""
        here, run = self.p.at(theta), self.run
        kernel = LcpKernel(here.M, here.lb, here.ub)
        outcome = kernel.solve(
            here.q, Method.CRISS_CROSS if method == "bisect" else Method.AUTO, run.tol, run.limits, start
        )
        run.stats.pivots += kernel.pivots
        run.stats.factorisations += kernel.factorisations
        run.stats.enter(*STAGES[kernel.ran])
        if outcome <= Outcome.LIMIT or method == "sweep":
            return outcome, kernel.state
        result = decide(here, part := run.part("criss-cross" if method == "bisect" else "complete"))
        run.stats.add(part.stats)
        solved = Outcome.SOLVED if result.success else Outcome.INFEASIBLE if result.status == "infeasible" else outcome
        return solved, start_state(here, result)

    def holds(self, state: np.ndarray, theta: float) -> bool:
        return self.series.holds_at(state, theta, self.run.tol)

    def _sharpened(self, state: np.ndarray, theta: float, end: float, pole: bool) -> tuple[float, bool]:
        """Noise blurs the end of a basis that becomes singular, and simple data put that at a simple fraction."""
        if self.p.dM is None or not np.isfinite(end):
            return end, pole
        simple = float(Fraction(end).limit_denominator(64))
        near = abs(simple - end) <= 1e-4 * abs(end - theta) or (simple == end and end in self.p.interval)
        if near and self.series.point(state, simple) is None:
            overshot = (simple - end) * (end - theta) <= 0
            if pole or overshot or self.holds(state, 0.5 * (end + simple)):
                return simple, True
        return end, pole

    def stretch(self, state: np.ndarray, theta: float, lo: float, hi: float) -> Stretch | None:
        """As much of [lo, hi] around theta as these states solve, checked inside."""
        series, ends, poles, exit = self.series, [], [], None
        before = series.factorisations
        for limit in (lo, hi):
            end, ending = (
                (theta, Ending.REACHED) if limit == theta else series.follow(state, theta, limit, self.run.limits)
            )
            if ending >= Ending.INVALID:
                return None
            exit = (series.blocker, series.side) if ending == Ending.ROOT and series.blocker >= 0 else None
            end, pole = self._sharpened(state, theta, end, ending == Ending.POLE)
            if pole and abs(limit - end) <= 1e-6 * max(abs(end), abs(end - theta)):
                end = limit
            ends.append(0.0 if abs(end) < 1e-13 * abs(theta) and lo <= 0 <= hi else min(max(end, lo), hi))
            poles.append(pole)
        self.run.stats.factorisations += series.factorisations - before
        if not self.holds(state, inside(ends[0], ends[1], 0.47)):
            return None
        return Stretch(Span(ends[0], ends[1], [state]), Status.SOLVED, (poles[0], poles[1]), exit)

    def path(self, theta: float, limit: float, start: np.ndarray | None) -> Iterator[Stretch]:
        """With a constant matrix, each stretch from theta towards `limit`, by Cottle's parametric pivots."""
        p, run, sign = self.p, self.run, 1.0 if limit > theta else -1.0
        kernel = PathKernel(p.M, p.q, sign * np.asarray(p.dq), p.lb, p.ub)
        outcome = kernel.start(sign * theta, Method.AUTO, run.tol, run.limits, start)
        while not outcome and theta != limit:
            outcome, z, dz, state = kernel.piece(sign * limit, run.limits)
            if not outcome:
                end = sign * min(kernel.theta, sign * limit) + 0.0
                end = 0.0 if abs(end) < 1e-13 * abs(theta) and sign * limit >= 0 else end
                line = np.array([z, sign * dz])
                yield Stretch(Span(min(theta, end), max(theta, end), [state], theta, line), Status.SOLVED)
                theta = end
        run.stats.pivots += kernel.pivots
