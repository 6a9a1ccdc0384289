"""Whether the evidence of a span holds at one value of the parameter."""

import warnings

import numpy as np
from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

from pylcp._base.input import dense
from pylcp._base.states import BASIC
from pylcp._base.types import Dense, States, Vector
from pylcp._forms.basic_solution import basic_solutions, resting
from pylcp._forms.convexity import Curvature, curvature
from pylcp._forms.parametric_lcp import Parametric
from pylcp._forms.pencil import Pencils, Role
from pylcp._forms.witness import witnessed_result
from pylcp._problems import LCP, LP, QP, ParametricQP, box
from pylcp._results import LCPResult, QPResult, Status
from pylcp._verify import convex, lcp
from pylcp._verify.parametric.claims import Span
from pylcp._verify.program import Point
from pylcp._verify.report import Report
from pylcp._verify.yardstick import CANCELLED, LARGEST_NOISE, exact_product

#: However ill-conditioned it is, a basis must meet its conditions to this share of their terms.
_PLAINLY = 1e-7
#: A stored line must agree with its basis to this share of the largest unknown.
_SAME_LINE = 1e-6
#: Or else it must meet the conditions to this share of their terms.
_SAME_EQUATIONS = 1e-11
#: Each step of refinement gains two digits or more, up to a condition of 1e13.
_REFINEMENTS = 10


class PointJudge:
    """The checks of an ordinary result, applied to what the bases of a path give at one theta."""

    def __init__(self, problem: Parametric, units: Dense | None, report: Report, tol: float) -> None:
        self.pencils = Pencils.of_result(problem, units)
        self.report = report
        self.tol = tol
        solved = self.pencils.problem
        self.shape: Curvature | None = None  # that of P, if it is constant
        if isinstance(solved, ParametricQP) and solved.dP is None and solved.P is not None:
            self.shape = curvature(solved.P)
        if solved is not problem:
            report._leave(convex.ONLY_STATIONARY)

    def holds(self, status: Status, span: Span, theta: float) -> bool:
        if status == Status.SOLVED:
            return self._is_solved(span, theta)
        here = self.pencils.problem.at(theta)
        candidates = self.pencils.unknowns(status, span.states, theta)
        return any(self._proves(here, status, unknowns) for unknowns in candidates)

    def seems_feasible(self, status: Status, span: Span, theta: float) -> bool:
        """Whether each basis plainly meets its own conditions, whatever it then proves."""
        for pencil, state in zip(self.pencils.behind(status, span.states), span.states):
            here = pencil.at(theta)
            if not any(_solves_roughly(here, z, 0, _PLAINLY) for z in basic_solutions(here, state)):
                return False
        return True

    def line_agrees(self, span: Span, theta: float) -> bool:
        """Whether the stored line, if there is one, gives the solution of the basis or another that is as good."""
        if span.line is None:
            return True
        conditions = self.pencils[Role.SOLUTION].at(theta)
        on_line = _on_line(span.line, span.anchor, theta)
        if _is_basic_solution(conditions, span.states[0], on_line):
            return True
        z = np.clip(on_line, *box(conditions))
        if self._solves(self.pencils.problem.at(theta), Point(z)):
            return True
        if _solves_roughly(conditions, z, np.abs(span.line[0]), _SAME_EQUATIONS):
            return True
        if not self._solves(conditions, Point(z)):
            return False
        self._leave_the_gap(span)
        return True

    def _is_solved(self, span: Span, theta: float) -> bool:
        """By the stored line, by the basis, by the basis with more digits, or at least as an LCP by the line."""
        here = self.pencils.problem.at(theta)
        conditions = self.pencils[Role.SOLUTION].at(theta)
        state = span.states[0]
        on_line = None if span.line is None else _on_line(span.line, span.anchor, theta)

        def passes(problem: LCP | LP | QP, z: Vector, tail: Vector | None = None) -> bool:
            return self._solves(problem, Point(z, tail)) and self._keeps_its_basis(conditions, state, z)

        if any(passes(here, z) for (z,) in self.pencils.unknowns(Status.SOLVED, span.states, theta, on_line)):
            return True
        if passes(here, *_with_more_digits(conditions, state)):
            return True
        if on_line is None or isinstance(here, LCP) or not passes(conditions, np.clip(on_line, *box(conditions))):
            return False
        self._leave_the_gap(span)
        return True

    def _solves(self, here: LCP | LP | QP, unknowns: Point) -> bool:
        verdict = Report()
        if isinstance(here, LCP):
            lcp.check_solution(here, unknowns, here.M @ unknowns.head + here.q, verdict, self.tol)
        else:
            convex.check_unknowns(here, unknowns, verdict, self.tol, self.shape)
        return verdict.ok

    def _proves(self, here: LCP | LP | QP, status: Status, unknowns: list[Vector]) -> bool:
        result = witnessed_result(here, status, unknowns, self.pencils.units)
        verdict = Report()
        if isinstance(here, LCP) and isinstance(result, LCPResult):
            lcp.check(here, result, verdict, self.tol, 0)
        elif not isinstance(here, LCP) and isinstance(result, QPResult):
            convex.check(here, result, verdict, self.tol, 0)
        else:
            return False
        return verdict.ok

    def _keeps_its_basis(self, conditions: LCP, state: States, z: Vector) -> bool:
        """A basic z that had to be put back on its bound may solve the problem, but with a w that is not zero."""
        basic = state == BASIC
        w = (conditions.M @ z + conditions.q)[basic]
        terms = (abs(conditions.M) @ np.abs(z) + np.abs(conditions.q))[basic]
        rounding_of_theta = CANCELLED * np.abs(self.pencils[Role.SOLUTION].q[basic])
        return bool((np.abs(w) <= _PLAINLY * terms.max(initial=0) + rounding_of_theta + LARGEST_NOISE).all())

    def _leave_the_gap(self, span: Span) -> None:
        self.report._leave(f"the duality gap on the ill-conditioned piece from {span.lo:.12g}")


def _on_line(line: Dense, anchor: float, theta: float) -> Vector:
    start, slope = line
    return start + (theta - anchor) * slope


def _is_basic_solution(conditions: LCP, state: States, on_line: Vector) -> bool:
    z = next(basic_solutions(conditions, state), None)
    if z is None:
        return False
    is_noise = (abs(conditions.M) @ np.abs(on_line) <= _SAME_EQUATIONS * np.abs(conditions.q)).all()
    if is_noise and not z.any():
        return True
    return bool(np.abs(on_line - z).max(initial=0) <= _SAME_LINE * np.abs(z).max(initial=0))


def _solves_roughly(problem: LCP, z: Vector, summed_from: Vector | float, share: float) -> bool:
    """Whether z solves the LCP to this share of its terms, however far they cancel.

    If z is itself a sum, `summed_from` is the size of what went into it.
    """
    lb, ub = box(problem)
    z = np.clip(z, lb, ub)
    w = problem.M @ z + problem.q
    allowed = share * (abs(problem.M) @ (np.abs(z) + summed_from) + np.abs(problem.q))
    return bool((((w <= allowed) | (z == lb)) & ((w >= -allowed) | (z == ub))).all())


def _with_more_digits(problem: LCP, state: States) -> Point:
    """The solution of an ill-conditioned basis, by iterative refinement with exact residuals."""
    basic = state == BASIC
    z = resting(problem, state)
    tail = np.zeros(len(z))
    if basic.any():
        equations = dense(problem.M)[basic]
        with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
            factors = lu_factor(equations[:, basic], check_finite=False)
        for _ in range(_REFINEMENTS):
            residual = exact_product(equations, z, tail).less(-problem.q[basic])
            low = tail[basic] - lu_solve(factors, residual, check_finite=False)
            high = z[basic] + low
            tail[basic] = low - (high - z[basic])
            z[basic] = high
    lb, ub = box(problem)
    return Point(np.clip(z, lb, ub), np.where((lb < z) & (z < ub), tail, 0.0))
