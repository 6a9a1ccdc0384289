"""Check that the pieces cover their interval, and that the bases of each one hold throughout it.

With a constant matrix every condition is affine, so the ends of a piece speak for all of it. Otherwise a condition
can change sign only at an eigenvalue of a bordered pencil, and is looked at between each two of those.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg import LinAlgWarning, eigvals, lu_factor, lu_solve

from pylcp._base.types import Vector
from pylcp._forms.convexity import curvature
from pylcp._forms.pencil import Pencils, basic_solutions, convexified, resting
from pylcp._problems import LCP, ParametricLCP, ParametricQP, box
from pylcp._results import Status
from pylcp._verify import convex, lcp
from pylcp._verify.program import Point
from pylcp._verify.report import Report
from pylcp._verify.yardstick import CANCELLED, LARGEST_NOISE, exact_product

#: Where a piece is looked at in any case, as shares of its length.
_FRACTIONS = (0.13, 0.47, 0.88)
#: The same for an endless piece, as multiples of the size of its end.
_DISTANCES = (0.37, 11.3, 997)
#: An end is a rounded number, so a basis need hold only from one of these distances inside it, relative to its size.
_SHARP_ENDS = (0, 1e-13, 1e-11, 1e-9, 1e-7)
#: More room than this, relative to an end's size, is reported if it is also much of the piece.
_ROUNDED_END = 1e-12
#: A piece this short, relative to its ends, may be no wider than their error.
_THIN = 1e-5
#: Beside a pole, or where a margin vanishes, a check may need this much room. That is reported as unchecked.
_BLURRED_ENDS = (1e-5, 1e-4, 1e-3, 1e-2)
#: Even there, the basis must meet its conditions to this share of their terms.
_PLAINLY = 1e-7
#: The most basic variables for which the roots of every condition are found. Each takes an eigenvalue problem.
_MOST_FOR_ROOTS = 30
#: Roots this close, relative to their size, are one multiple root. Beyond the inverse of its square they are infinite.
_SAME_ROOT = 1e-4
#: A condition this small beside the largest unknown, at an ordinary point, is identically zero.
_IDENTICALLY_ZERO = 1e-11
#: A stored line must agree with its basis to this share of the largest unknown.
_SAME_LINE = 1e-6
#: Or else it must meet the conditions to this share of their terms.
_SAME_EQUATIONS = 1e-11
#: Each step of refinement gains two digits or more, up to a condition of 1e13.
_REFINEMENTS = 10


def _inner_points(lo: float, hi: float) -> list[float]:
    if np.isfinite(hi - lo):
        return [lo + t * (hi - lo) for t in _FRACTIONS]
    anchor = lo if lo > -np.inf else hi if hi < np.inf else 0.0
    steps = max(1.0, abs(anchor)) * np.array(_DISTANCES)
    return [theta for theta in (*(anchor + steps), *(anchor - steps)) if lo < theta < hi]


def _tiles(spans: list[Any], lo: float, hi: float) -> bool:
    starts, ends = [span.lo for span in spans], [span.hi for span in spans]
    return bool(spans) and [lo, *ends] == [*starts, hi] and all(a <= b for a, b in zip(starts, ends))


def _conditions(p: ParametricLCP, state: np.ndarray) -> tuple[Vector, Vector]:
    """Matrices C and dC such that the basis is feasible where `(C + theta dC) @ (its z, 1) >= 0`."""
    (lb, ub), basic = box(p), state == 0
    rest, unit = resting(p, state), np.eye(int(basic.sum()))
    low, high, moving = lb[basic] > -np.inf, ub[basic] < np.inf, lb < ub
    bounds = np.vstack([np.column_stack([unit, -lb[basic]])[low], np.column_stack([-unit, ub[basic]])[high]])
    rising, falling = moving & ~basic & (state != 1), moving & ~basic & (state != -1)
    blocks = []
    for M, q, constant in ((p.M, p.q, bounds), (0 * p.M if p.dM is None else p.dM, np.asarray(p.dq), 0 * bounds)):
        rows = np.column_stack([M[:, basic], M @ rest + q])
        blocks.append(np.vstack([constant, rows[rising], -rows[falling]]))
    return blocks[0], blocks[1]


def _never_blocked(p: ParametricLCP, state: np.ndarray, way: float) -> bool:
    """With a constant matrix: whether no condition falls by more than its own error as theta goes on this way."""
    basic, dq = state == 0, way * np.asarray(p.dq)
    block = p.M[np.ix_(basic, basic)]
    inverse = np.linalg.inv(block)
    slope = -inverse @ dq[basic]
    for _ in range(2):
        slope -= inverse @ exact_product(block, slope).less(-dq[basic])
    C, dC = _conditions(p, state)
    rates = C[:, :-1] @ slope + way * dC[:, -1]
    terms = np.abs(C[:, :-1]) @ np.abs(slope) + np.abs(dC[:, -1])
    error = np.abs(C[:, :-1] @ inverse) @ (np.abs(block) @ np.abs(slope) + np.abs(dq[basic])) + terms
    floor = np.finfo(float).eps * np.abs(C[:, :-1]).max(axis=1, initial=0) * np.abs(slope).max(initial=0)
    return bool((rates >= -CANCELLED * (error + floor)).all())


def _with_more_digits(p: LCP, state: np.ndarray) -> Point:
    """The solution of an ill-conditioned basis, by iterative refinement with exact residuals."""
    basic, z, tail = state == 0, resting(p, state), np.zeros(len(state))
    with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
        factors = lu_factor(p.M[np.ix_(basic, basic)], check_finite=False) if basic.any() else None
    for _ in range(0 if factors is None else _REFINEMENTS):
        low = tail[basic] - lu_solve(factors, exact_product(p.M[basic], z, tail).less(-p.q[basic]), check_finite=False)
        high = z[basic] + low
        tail[basic], z[basic] = low - (high - z[basic]), high
    lb, ub = box(p)
    return Point(np.clip(z, lb, ub), np.where((lb < z) & (z < ub), tail, 0.0))


def _solves_nearby(p: LCP, z: Vector, start: Vector, share: float) -> bool:
    """Whether z solves the LCP to this share of its terms, however far they cancel. It may be a sum with `start`."""
    lb, ub = box(p)
    z = np.clip(z, lb, ub)
    w, allowed = p.M @ z + p.q, share * (np.abs(p.M) @ (np.abs(z) + np.abs(start)) + np.abs(p.q))
    return bool((((w <= allowed) | (z == lb)) & ((w >= -allowed) | (z == ub))).all())


def _seems_feasible(p: ParametricLCP, state: np.ndarray, theta: float) -> bool:
    here = p.at(theta)
    return any(_solves_nearby(here, z, 0 * z, _PLAINLY) for z in basic_solutions(here, state))


def _dips(p: ParametricLCP, state: np.ndarray, lo: float, hi: float) -> Iterator[float]:
    """A point of each stretch between two roots of a condition on which that condition seems negative."""
    assert p.dM is not None
    basic, rest = state == 0, resting(p, state)
    E, dE = (np.column_stack([M[:, basic], M @ rest + q])[basic] for M, q in ((p.M, p.q), (p.dM, np.asarray(p.dq))))
    C, dC = _conditions(p, state)

    def values(theta: float) -> tuple[Vector, float]:
        equations = E + theta * dE
        point = np.append(np.linalg.lstsq(equations[:, :-1], -equations[:, -1], rcond=None)[0], 1)
        return (C + theta * dC) @ point, float(np.abs(point[:-1]).max(initial=0))

    def real_roots(A: Vector, dA: Vector) -> Vector:
        roots = eigvals(A, -dA, check_finite=False) if A.size else np.zeros(0)
        return roots.real[(np.abs(roots.imag) <= _SAME_ROOT * np.abs(roots)) & (np.abs(roots) < _SAME_ROOT**-2)]

    poles = real_roots(E[:, :-1], dE[:, :-1])
    ordinary, size = values(_inner_points(lo, hi)[1])
    for k in np.flatnonzero(np.abs(ordinary) > _IDENTICALLY_ZERO * size * np.abs(C[:, :-1]).max(axis=1, initial=0)):
        roots = np.append(poles, real_roots(np.vstack([E, C[k]]), np.vstack([dE, dC[k]])))
        ends = np.unique([lo, hi, *roots[(lo < roots) & (roots < hi)]])
        for a, b in zip(ends, ends[1:]) if len(ends) > 2 else ():
            theta = _inner_points(a, b)[1 if b - a < np.inf else 0]
            if b - a > _SAME_ROOT * max(abs(theta), min(hi - lo, 1)) and values(theta)[0][k] < 0:
                yield theta


class _Path:
    def __init__(self, problem: ParametricLCP | ParametricQP, units: Vector | None, report: Report, tol: float) -> None:
        self.pencils, self.report, self.tol = Pencils.of_result(problem, units), report, tol
        self.shape = None
        if isinstance(problem, ParametricQP) and problem.dP is None and problem.P is not None:
            self.shape = curvature(convexified(problem).P)
        if self.pencils.problem is not problem:
            report._leave(convex.ONLY_STATIONARY)

    def _passes(self, here: Any, status: Status, unknowns: list[Vector], tail: Vector | None = None) -> bool:
        found = Report()
        if status != Status.SOLVED:
            result: Any = self.pencils.without_solution(here, status, unknowns)
            (lcp if isinstance(here, LCP) else convex).check(here, result, found, self.tol, 0)
        elif isinstance(here, LCP):
            lcp.check_solution(here, Point(unknowns[0], tail), here.M @ unknowns[0] + here.q, found, self.tol)
        else:
            convex.check_unknowns(here, Point(unknowns[0], tail), found, self.tol, self.shape)
        return found.ok

    def _keeps_its_basis(self, z: Vector, state: np.ndarray, theta: float) -> bool:
        """A basic z that had to be put back on its bound may solve the problem, but with a w that is not zero."""
        p, basic = self.pencils["solution"], state == 0
        here = p.at(theta)
        terms = (np.abs(here.M) @ np.abs(z) + np.abs(here.q))[basic]
        allowed = _PLAINLY * terms.max(initial=0) + CANCELLED * np.abs(p.q[basic]) + LARGEST_NOISE
        return bool((np.abs(here.M @ z + here.q)[basic] <= allowed).all())

    def _is_solved(self, span: Any, theta: float) -> bool:
        """By the stored line, by the basis, by the basis with more digits, or at least as an LCP by the line."""
        here, state = self.pencils.problem.at(theta), span.states[0]
        guess = None if span.line is None else span.line[0] + (theta - span.anchor) * span.line[1]

        def passes(problem: Any, z: Vector, tail: Vector | None = None) -> bool:
            return self._passes(problem, Status.SOLVED, [z], tail) and self._keeps_its_basis(z, state, theta)

        if any(passes(here, z) for (z,) in self.pencils.unknowns(Status.SOLVED, span.states, theta, guess)):
            return True
        conditions = self.pencils["solution"].at(theta)
        if passes(here, *_with_more_digits(conditions, state)):
            return True
        if guess is None or isinstance(here, LCP) or not passes(conditions, np.clip(guess, *box(conditions))):
            return False
        self._leave_the_gap(span)
        return True

    def _leave_the_gap(self, span: Any) -> None:
        self.report._leave(f"the duality gap on the ill-conditioned piece from {span.lo:.12g}")

    def holds(self, status: Status, span: Any, theta: float) -> bool:
        if status == Status.SOLVED:
            return self._is_solved(span, theta)
        here = self.pencils.problem.at(theta)
        return any(self._passes(here, status, found) for found in self.pencils.unknowns(status, span.states, theta))

    def _holds_up_to(self, status: Status, span: Any, end: float, inward: float, affine: bool) -> bool:
        size, half = max(abs(end), min(span.hi - span.lo, 1.0)), 0.5 * (span.hi - span.lo)
        for distance in _SHARP_ENDS if affine else _SHARP_ENDS + _BLURRED_ENDS:
            step = min(distance * size, half)
            theta = end + inward * step
            if self.holds(status, span, theta):
                if distance in _BLURRED_ENDS or step > max(_ROUNDED_END * abs(end), _SHARP_ENDS[-1] * half * 2):
                    self.report._leave(f"the last {step:.0g} before theta = {end:.12g}")
                return True
            pencils = zip(self.pencils.behind(status, span.states), span.states)
            if distance in _BLURRED_ENDS[1:] and not all(_seems_feasible(*pencil, theta) for pencil in pencils):
                break
        return False

    def _line_agrees(self, span: Any, theta: float) -> bool:
        here = self.pencils["solution"].at(theta)
        z = next(basic_solutions(here, span.states[0]), None)
        line = span.line[0] + (theta - span.anchor) * span.line[1]
        is_noise = (np.abs(here.M) @ np.abs(line) <= _SAME_EQUATIONS * np.abs(here.q)).all()
        if z is not None and not z.any() and is_noise:
            return True
        if z is not None and np.abs(line - z).max(initial=0) <= _SAME_LINE * np.abs(z).max(initial=0):
            return True
        line = np.clip(line, *box(here))
        if self._passes(self.pencils.problem.at(theta), Status.SOLVED, [line]):
            return True
        if _solves_nearby(here, line, span.line[0], _SAME_EQUATIONS):
            return True
        if not self._passes(here, Status.SOLVED, [line]):
            return False
        self._leave_the_gap(span)
        return True

    def span_holds(self, status: Status, span: Any) -> bool:
        pencils = self.pencils.behind(status, span.states)
        if not pencils:
            return False
        if span.lo == span.hi:
            return self.holds(status, span, span.lo)
        if self._holds_throughout(status, span, pencils):
            return True
        if not span.hi - span.lo <= _THIN * min(abs(span.lo), abs(span.hi)) < np.inf:
            return False
        self.report._leave(f"a piece at theta = {span.lo:.12g} that is too thin to check")
        return span.hi - span.lo <= _SHARP_ENDS[-1] * abs(span.lo) or self.holds(status, span, (span.lo + span.hi) / 2)

    def _holds_throughout(self, status: Status, span: Any, pencils: list[ParametricLCP]) -> bool:
        affine = all(pencil.dM is None for pencil in pencils)
        points = _inner_points(span.lo, span.hi)
        if span.line is not None and not all(self._line_agrees(span, theta) for theta in points[:2]):
            return False
        for end, inward in ((span.lo, 1.0), (span.hi, -1.0)):
            if np.isfinite(end) and not self._holds_up_to(status, span, end, inward, affine):
                return False
        for pencil, state in zip(pencils, span.states):
            if pencil.dM is None:
                endless = [way for way, end in ((-1.0, span.lo), (1.0, span.hi)) if not np.isfinite(end)]
                if not all(_never_blocked(pencil, state, way) for way in endless):
                    return False
            elif np.count_nonzero(state == 0) <= _MOST_FOR_ROOTS:
                points += _dips(pencil, state, span.lo, span.hi)
            else:
                self.report._leave("the inside of each curved piece, but for a few points")
        return all(self.holds(status, span, theta) for theta in points)


def _basis_of(problem: ParametricLCP | ParametricQP, state: np.ndarray) -> np.ndarray:
    return state == 0 if isinstance(problem, ParametricLCP) else np.append(state[: problem.n], state[problem.n :] == 0)


def _check_outline(problem: ParametricLCP | ParametricQP, result: Any, report: Report) -> None:
    pieces, statuses = result.pieces, {piece.status for piece in result.pieces}
    report._require(_tiles(pieces, *problem.interval), "the pieces do not cover the interval")
    overall = statuses.pop() if len(statuses) == 1 else Status.SOLVED
    report._require(result.status == overall, f"the pieces make the status {overall}")
    for left, right in zip(pieces, pieces[1:]):
        differ = left.status != right.status or (
            left.status == Status.SOLVED and not np.array_equal(left.spans[-1].states[0], right.spans[0].states[0])
        )
        report._require(differ, f"nothing changes at the breakpoint {left.hi:.12g}")


def check(problem: ParametricLCP | ParametricQP, result: Any, report: Report, tol: float, gap: float) -> None:
    path = _Path(problem, result.units, report, tol)
    _check_outline(problem, result, report)
    for piece in result.pieces:
        where = f"the {piece.status} piece [{piece.lo:.12g}, {piece.hi:.12g}]"
        if not report._require(
            piece.status in Pencils.PROOFS and _tiles(piece.spans, piece.lo, piece.hi), f"{where} has no evidence"
        ):
            continue
        report._require(all(path.span_holds(piece.status, span) for span in piece.spans), f"{where} fails its check")
        if piece.status == Status.SOLVED:
            same = all(np.array_equal(piece.basis, _basis_of(problem, span.states[0])) for span in piece.spans)
            report._require(same, f"{where} has another basis than it says")
